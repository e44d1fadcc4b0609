// Compiles each folder of src/kernels, which is AssemblyScript, to dist/kernels/FOLDER.wasm, unless that is up to date.
import { readdirSync, statSync } from 'node:fs';

// Kernels work in memory that they take once, so they need no collector, and they check no index.
const FLAGS = ['-O3', '--runtime', 'stub', '--uncheckedBehavior', 'always', '--use', 'abort=', '--enable', 'simd'];
// This warns of vectors in exported functions, also of those that only another file of the kernel calls.
FLAGS.push('--disableWarning', '112');

const changedAt = (path) => statSync(path, { throwIfNoEntry: false })?.ctimeMs ?? 0;

const filesIn = (folder) => readdirSync(folder).map((name) => `${folder}/${name}`);
const shared = filesIn('src/kernels').filter((path) => path.endsWith('.ts'));

for (const name of readdirSync('src/kernels')) {
  const [folder, output] = [`src/kernels/${name}`, `dist/kernels/${name}.wasm`];
  if (!statSync(folder).isDirectory()) continue;
  const sources = ['compile-kernels.js', ...shared, ...filesIn(folder)];
  if (sources.every((source) => changedAt(source) < changedAt(output))) continue;
  const { main } = await import('assemblyscript/asc');
  const { error } = await main([`${folder}/index.ts`, '--outFile', output, ...FLAGS], { stderr: process.stderr });
  if (error) throw error;
}
