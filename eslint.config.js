import js from '@eslint/js';
import { defineConfig, globalIgnores } from 'eslint/config';
import globals from 'globals';
import typescript from 'typescript-eslint';

const TESTS = ['**/*.test.ts', '**/testdata/**', 'test/**'];
const CAPABILITIES = 'sidecar,classes,arc,collector,logs,heartbeat,grafana'.split(',');

/** Imports point one way: entry point, capabilities, runtime, then the libraries below. */
function mayNotImport(files, folders) {
  const patterns = [
    { regex: `^(\\.\\./)+(operator/)?(${folders.join('|')})/`, message: 'Imports point one way.' },
  ];
  return { files, ignores: TESTS, rules: { 'no-restricted-imports': ['error', { patterns }] } };
}

export default defineConfig(
  globalIgnores(['dist', '.local']),
  js.configs.recommended,
  { languageOptions: { globals: globals.node } },
  { files: ['**/*.browser.js'], languageOptions: { globals: globals.browser } },
  { files: ['**/*.ts'], extends: [typescript.configs.recommended] },
  {
    files: ['**/*.ts'],
    ignores: TESTS,
    extends: [typescript.configs.strictTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      complexity: ['error', { max: 12, variant: 'modified' }],
      'max-depth': ['error', 3],
      'max-params': ['error', 4],
      'max-lines': ['error', { max: 300, skipBlankLines: true, skipComments: true }],
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/no-confusing-void-expression': ['error', { ignoreArrowShorthand: true }],
      '@typescript-eslint/no-unused-vars': ['error', { ignoreRestSiblings: true }],
      '@typescript-eslint/restrict-template-expressions': ['error', { allowNumber: true }],
    },
  },
  mayNotImport(['operator/runtime/**'], CAPABILITIES),
  mayNotImport(['operator/{api,kube,telegraf}/**'], [...CAPABILITIES, 'runtime', 'webhook']),
  mayNotImport(['operator/base/**'], [...CAPABILITIES, 'runtime', 'webhook', 'api', 'kube', 'telegraf']),
);
