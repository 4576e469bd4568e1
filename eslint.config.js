import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import tseslint from 'typescript-eslint';

const outerLayers = {
  regex: '^(\\.\\./)+(handlers/(?!settings)|cdk/|cli/)',
  message: 'Imports point inward: nothing uses handlers, cdk or cli.',
};
const aws = {
  regex: '^(@aws-sdk/|@smithy/|aws-cdk-lib|(\\.\\./)+(aws|store|telemetry|probes)/)',
  allowTypeImports: true,
  message: 'journey and rollout take their probes, store and router as arguments.',
};
const restrict = (...patterns) => ({ '@typescript-eslint/no-restricted-imports': ['error', { patterns }] });

export default defineConfig(
  { ignores: ['dist', '**/cdk.out', '**/.pitbird', '.ci/tools'] },
  js.configs.recommended,
  tseslint.configs.recommended,
  { languageOptions: { globals: globals.node } },
  {
    files: ['{lib,bin}/**/*.ts'],
    extends: [tseslint.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: { '@typescript-eslint/explicit-module-boundary-types': 'error' },
  },
  { files: ['lib/**/*.ts'], rules: restrict(outerLayers) },
  // The cost estimate reads the synthesized templates.
  {
    files: ['lib/{cli,cost}/**/*.ts'],
    rules: restrict({ ...outerLayers, regex: '^(\\.\\./)+handlers/(?!settings)' }),
  },
  { files: ['lib/{journey,rollout}/**/*.ts'], rules: restrict(outerLayers, aws) },
);
