// Joins what tsc has made of the command and of the store's worker into a few files in dist/bundled. Loading hundreds of
// modules one by one was most of a start. Libraries stay where npm has put them.
import { rmSync } from 'node:fs';
import { isAbsolute, posix, relative, sep } from 'node:path';
import { build } from 'rolldown';

const OUTPUT = 'dist/bundled';

/** A module finds its neighbours from where it was. */
const keepPlaces = {
  name: 'keep-places',
  transform: {
    filter: { code: 'import.meta.url' },
    handler(code, file) {
      const place = JSON.stringify(relative(OUTPUT, file).replaceAll(sep, posix.sep));
      return code.replaceAll('import.meta.url', `new URL(${place}, import.meta.url)`);
    },
  },
};

rmSync(OUTPUT, { recursive: true, force: true });
// Not with esbuild, which makes a `var` of every `const`, so that V8 no longer folds it into hot loops.
await build({
  input: { program: 'dist/cli/program.js', worker: 'dist/storage/embedded/jobs/worker.js' },
  external: (name, importer) => importer !== undefined && !name.startsWith('.') && !isAbsolute(name),
  platform: 'node',
  plugins: [keepPlaces],
  output: { dir: OUTPUT },
});
