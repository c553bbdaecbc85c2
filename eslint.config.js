import js from '@eslint/js';
import { defineConfig, globalIgnores } from 'eslint/config';
import imports from 'eslint-plugin-import-x';
import globals from 'globals';
import typescript from 'typescript-eslint';
import { layerZones } from './hack/layers.js';

const PAGE = 'operator/services/heartbeat/page';
const TESTS = ['**/*.test.ts', '**/testdata/**', 'test/**'];

export default defineConfig(
  globalIgnores(['dist', '.local']),
  js.configs.recommended,
  { languageOptions: { globals: globals.node } },
  {
    files: ['**/*.ts'],
    extends: [typescript.configs.recommended],
    plugins: { 'import-x': imports },
    languageOptions: { parserOptions: { project: 'tsconfig.eslint.json' } },
    settings: {
      'import-x/extensions': ['.ts'],
      'import-x/parsers': { '@typescript-eslint/parser': ['.ts'] },
      'import-x/resolver-next': [imports.createNodeResolver()],
    },
    rules: {
      // In tests too: an assertion that is not awaited can never fail.
      '@typescript-eslint/no-floating-promises': 'error',
      'import-x/no-cycle': ['error', { ignoreExternal: true }],
      'import-x/order': ['error', { alphabetize: { order: 'asc' }, 'newlines-between': 'never' }],
    },
  },
  {
    files: [`${PAGE}/*.ts`],
    languageOptions: { globals: globals.browser, parserOptions: { project: `${PAGE}/tsconfig.json` } },
  },
  {
    files: ['**/*.ts'],
    ignores: TESTS,
    extends: [typescript.configs.strictTypeChecked],
    rules: {
      complexity: ['error', { max: 12, variant: 'modified' }],
      'max-depth': ['error', 3],
      'max-params': ['error', 4],
      'max-lines': ['error', { max: 300, skipBlankLines: true, skipComments: true }],
      'import-x/no-restricted-paths': ['error', { zones: layerZones(), basePath: import.meta.dirname }],
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/no-confusing-void-expression': ['error', { ignoreArrowShorthand: true }],
      '@typescript-eslint/no-unused-vars': ['error', { ignoreRestSiblings: true }],
      '@typescript-eslint/restrict-template-expressions': ['error', { allowNumber: true }],
    },
  },
);
