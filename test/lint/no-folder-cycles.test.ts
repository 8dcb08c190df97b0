import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { Linter } from 'eslint';
import { expect, onTestFinished, test } from 'vitest';
import { noFolderCycles } from '../../scripts/lint/no-folder-cycles.js';

/** What the rule says of the first file. */
function lint(files: Record<string, string>): string[] {
  const root = mkdtempSync(join(tmpdir(), 'cycles-'));
  onTestFinished(() => rmSync(root, { recursive: true }));
  for (const [path, text] of Object.entries(files)) {
    mkdirSync(dirname(join(root, path)), { recursive: true });
    writeFileSync(join(root, path), text);
  }
  const [[path, text]] = Object.entries(files);
  const plugins = { local: { rules: { cycles: noFolderCycles(root) } } };
  const config = { files: ['**/*.ts'], plugins, rules: { 'local/cycles': 'error' as const } };
  return new Linter({ cwd: root })
    .verify(text, config, join(root, path))
    .map(({ line, message }) => `${line}: ${message}`);
}

test('two folders may not need each other, even through files that form no cycle', () => {
  expect(
    lint({ 'top/a/one.ts': "\nimport '../b/two.js';", 'top/b/deep/three.ts': "import '../../a/four.js';" }),
  ).toEqual([
    '2: Import cycle between folders: top/a/one.ts imports top/b/two.ts, top/b/deep/three.ts imports top/a/four.ts.',
  ]);
});

test.each([
  ["import { x } from '../a/one.js';", 1],
  ["import { type X } from '../a/one.js';", 1],
  ["export * from '../a/one.js';", 1],
  ["const load = () => import('../a/one.js');", 1],
  ["import type { X } from '../a/one.js';", 0],
  ["export type { X } from '../a/one.js';", 0],
  ["type X = import('../a/one.js').X;", 0],
  ["// import '../a/one.js';", 0],
])('the way back by %s closes %i cycles', (back, count) => {
  expect(lint({ 'a/one.ts': "import '../b/two.js';", 'b/two.ts': back })).toHaveLength(count);
});

test('a cycle may pass through several folders and the files beside them', () => {
  const files = {
    'x.ts': "import './y.js';",
    'y.ts': "import './a/one.js';",
    'a/two.ts': "import '../b/one.js';",
  };
  expect(lint(files)).toEqual([]);
  expect(lint({ ...files, 'b/two.ts': "import '../x.js';" })).toHaveLength(1);
});

test('files of one folder may import one another', () => {
  expect(lint({ 'a/one.ts': "import './two.js';", 'a/two.ts': "import './one.js';" })).toEqual([]);
});

test('a folder may lie between two files beside it', () => {
  expect(lint({ 'registry.ts': "import './a/one.js';", 'a/one.ts': "import '../common.js';" })).toEqual([]);
});
