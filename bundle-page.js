// Bundles src/web into dist/web, together with the licence of each library that went into it.
import { readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { build } from 'esbuild';

const OUTPUT = 'dist/web';

rmSync(OUTPUT, { recursive: true, force: true });
const { metafile } = await build({
  entryPoints: {
    app: 'src/web/main.ts',
    style: 'src/web/styles/all.css',
    index: 'src/web/index.html',
    icon: 'src/web/icon.svg',
  },
  loader: { '.html': 'copy', '.svg': 'copy' },
  outdir: OUTPUT,
  bundle: true,
  minify: true,
  format: 'esm',
  target: 'es2022',
  legalComments: 'none',
  banner: { js: '/* The licences of the libraries in this file are in licenses.txt. */' },
  metafile: true,
  logLevel: 'warning',
});

function licenceOf(folder) {
  const { name, version } = JSON.parse(readFileSync(`${folder}/package.json`, 'utf8'));
  const files = readdirSync(folder).filter((file) => /^(licen[cs]e|notice)/i.test(file));
  if (files.length === 0) throw new Error(`${name} is bundled, and has no licence file to go with it`);
  return [`==== ${name} ${version} ====`, ...files.map((file) => readFileSync(`${folder}/${file}`, 'utf8'))].join(
    '\n\n',
  );
}

const folders = Object.keys(metafile.inputs).flatMap(
  (path) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(path)?.[0] ?? [],
);
writeFileSync(`${OUTPUT}/licenses.txt`, [...new Set(folders)].sort().map(licenceOf).join('\n\n'));
