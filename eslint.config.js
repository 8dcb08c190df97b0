import js from '@eslint/js';
import { tsImport } from 'tsx/esm/api';
import tseslint from 'typescript-eslint';

const { noFolderCycles } = await tsImport('./scripts/lint/no-folder-cycles.ts', import.meta.url);

/** Each folder of `src`, with the folders that it may import. See docs/architecture.md. */
const layers = {
  ir: [],
  sat: [],
  frontends: ['ir'],
  models: ['ir'],
  engines: ['ir', 'sat'],
  explorer: ['ir', 'models'],
  emit: ['ir'],
  check: ['ir', 'sat', 'frontends', 'models', 'engines', 'explorer', 'emit'],
  report: [],
  adapters: ['ir', 'sat', 'frontends', 'models', 'engines', 'emit', 'check'],
};
const typesOnly = { report: ['check'] };
const folders = [...Object.keys(layers), 'cli'];

function importRules(layer, files = `src/${layer}/**`, further = []) {
  const others = folders.filter((folder) => folder !== layer && !layers[layer].includes(folder));
  const patterns = others.map((folder) => ({
    regex: `^(\\.\\./)+${folder}/`,
    message: `src/${layer} may not import src/${folder}.`,
    allowTypeImports: typesOnly[layer]?.includes(folder) ?? false,
  }));
  if (layer !== 'adapters') {
    patterns.push({ regex: '^node:', message: 'Only src/adapters and src/cli may need Node.' });
  }
  return {
    files: [files],
    rules: { '@typescript-eslint/no-restricted-imports': ['error', { patterns: [...patterns, ...further] }] },
  };
}

export default tseslint.config(
  { ignores: ['dist'] },
  js.configs.recommended,
  tseslint.configs.strict,
  {
    files: ['src/**/*.ts', 'runtime/**/*.ts', 'scripts/**/*.ts'],
    extends: [tseslint.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true, tsconfigRootDir: import.meta.dirname } },
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/switch-exhaustiveness-check': [
        'error',
        { considerDefaultExhaustiveForUnions: true },
      ],
    },
  },
  {
    files: ['test/**'],
    rules: {
      '@typescript-eslint/no-non-null-assertion': 'off',
      'no-restricted-properties': [
        'error',
        {
          object: 'vi',
          property: 'mock',
          message: 'Test files share their modules: use vi.spyOn, and restore it.',
        },
      ],
    },
  },
  {
    files: ['src/**/*.ts'],
    plugins: { local: { rules: { 'no-folder-cycles': noFolderCycles(`${import.meta.dirname}/src`) } } },
    rules: { 'local/no-folder-cycles': 'error' },
  },
  ...Object.keys(layers).map((layer) => importRules(layer)),
  importRules('frontends', 'src/frontends/isa/**', [
    {
      regex: '^(\\.\\./)+(litmus|llvm|typescript)/',
      message: 'Instruction sets serve every front end, and import none.',
    },
  ]),
);
