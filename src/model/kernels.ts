import { readFileSync } from 'node:fs';

/** Node's types leave this global to those of browsers. */
declare const WebAssembly: {
  Module: new (bytes: Uint8Array) => object;
  Instance: new (module: object, imports: object) => { readonly exports: unknown };
};

export interface Kernels {
  readonly memory: { readonly buffer: ArrayBuffer };
}

/**
 * Starts the WebAssembly that the build has made of a folder of `src/kernels`, with the functions that its `index.ts`
 * declares. The path holds from `src` as from `dist`.
 */
export function loadKernels<Exports extends Kernels>(folder: string, declared: object = {}): Exports {
  const bytes = readFileSync(new URL(`../../dist/kernels/${folder}.wasm`, import.meta.url));
  return new WebAssembly.Instance(new WebAssembly.Module(bytes), { index: declared }).exports as Exports;
}
