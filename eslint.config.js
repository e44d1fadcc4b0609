import js from '@eslint/js';
import globals from 'globals';
import typescript from 'typescript-eslint';

const PURE = ['model', 'calendar', 'aggregate'];
const READERS = [...PURE, 'engine', 'query', 'promql', 'records', 'catalog'];

/** What each folder of `src` may import besides itself. `server` and `cli` wire everything together. */
const LAYERS = {
  model: [],
  calendar: ['model'],
  aggregate: ['model', 'calendar'],
  storage: PURE,
  records: PURE,
  engine: [...PURE, 'storage/store.js'],
  query: [...PURE, 'engine'],
  promql: [...PURE, 'engine', 'query'],
  catalog: [...PURE, 'engine', 'records'],
  backup: ['model', 'storage', 'records'],
  receivers: ['model', 'engine'],
  api: [...READERS, 'receivers'],
  web: ['model'],
};

/** These know nothing of each other. What two of them need stands in `storage` itself. */
const STORAGE_PARTS = ['embedded', 'clickhouse', 'migration'];

function layerPattern(folder) {
  const allowed = LAYERS[folder];
  const folders = [...Object.keys(LAYERS), 'server', 'cli'].join('|');
  const regex = `^(\\.\\./)+(?!(${[folder, ...allowed].join('|')})(/|$))(${folders})/`;
  return { regex, message: `src/${folder} may import only: ${allowed.join(', ') || 'itself'}.` };
}

function storagePattern(own) {
  const others = STORAGE_PARTS.filter((part) => part !== own);
  return { regex: `/(${others.join('|')})/`, message: 'What the stores share belongs in src/storage itself.' };
}

function restrict(folder, ...patterns) {
  return { files: [`src/${folder}/**`], rules: { 'no-restricted-imports': ['error', { patterns }] } };
}

export default [
  { ignores: ['dist', 'data'] },
  js.configs.recommended,
  ...typescript.configs.recommended,
  { languageOptions: { globals: globals.node }, rules: { eqeqeq: 'error' } },
  ...typescript.configs.recommendedTypeCheckedOnly.map((config) => ({ ...config, files: ['src/**/*.ts'] })),
  {
    files: ['src/**/*.ts'],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      // An interface can promise asynchrony that one of its implementations has no need of.
      '@typescript-eslint/require-await': 'off',
    },
  },
  // AssemblyScript's literals have 64 bits.
  { files: ['src/kernels/**'], rules: { 'no-loss-of-precision': 'off' } },
  ...Object.keys(LAYERS).map((folder) => restrict(folder, layerPattern(folder))),
  restrict('storage', layerPattern('storage'), storagePattern()),
  ...STORAGE_PARTS.map((part) => restrict(`storage/${part}`, layerPattern('storage'), storagePattern(part))),
];
