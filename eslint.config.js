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

function layerRule([folder, allowed]) {
  const folders = [...Object.keys(LAYERS), 'server', 'cli'].join('|');
  const regex = `^(\\.\\./)+(?!(${[folder, ...allowed].join('|')})(/|$))(${folders})/`;
  const message = `src/${folder} may import only: ${allowed.join(', ') || 'itself'}.`;
  return {
    files: [`src/${folder}/**`],
    rules: { 'no-restricted-imports': ['error', { patterns: [{ regex, message }] }] },
  };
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
  ...Object.entries(LAYERS).map(layerRule),
];
