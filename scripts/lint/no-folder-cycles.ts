// An ESLint rule: no import cycle at run time between folders, at any depth. Published rules look for
// cycles between files, and so pass two folders that need each other through different files.
import { relative } from 'node:path';
import type { Rule } from 'eslint';
import { folderCycle, importsOf, importsUnder, type Import } from './import-graph.js';

/** An editor keeps the linter running, so the tree is read again after this long. */
const FRESH_MILLISECONDS = 10_000;

export function noFolderCycles(root: string): Rule.RuleModule {
  let tree: { readonly imports: Import[]; readonly readAt: number } | undefined;
  return {
    meta: { type: 'problem', messages: { cycle: 'Import cycle between folders: {{ring}}.' } },
    create: (context) => ({
      Program(): void {
        if (!tree || Date.now() - tree.readAt > FRESH_MILLISECONDS)
          tree = { imports: importsUnder(root), readAt: Date.now() };
        const file = relative(root, context.filename);
        const own = importsOf(file, context.sourceCode.text);
        const all = [...own, ...tree.imports.filter(({ from }) => from !== file)];
        for (const first of own) {
          const ring = folderCycle(first, all)?.map(({ from, to }) => `${from} imports ${to}`);
          if (ring)
            context.report({
              loc: { line: first.line, column: 0 },
              messageId: 'cycle',
              data: { ring: ring.join(', ') },
            });
        }
      },
    }),
  };
}
