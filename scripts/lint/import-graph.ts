// Which parts of a source tree load one another at run time.
import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join, sep } from 'node:path';
import ts from 'typescript';

/** One file's import of another. Paths are relative to the root of the tree. */
export interface Import {
  readonly from: string;
  readonly to: string;
  readonly line: number;
  /** The two entries that it joins in the deepest folder that holds both files. Each is a subfolder or a file. */
  readonly entries: readonly string[];
}

/** Only `import type` and `export type` are erased: `import { type T }` still loads its module. */
function loadedBy(node: ts.Node): ts.Node | undefined {
  if (ts.isImportDeclaration(node))
    return node.importClause?.phaseModifier === ts.SyntaxKind.TypeKeyword ? undefined : node.moduleSpecifier;
  if (ts.isExportDeclaration(node)) return node.isTypeOnly ? undefined : node.moduleSpecifier;
  const isDynamic = ts.isCallExpression(node) && node.expression.kind === ts.SyntaxKind.ImportKeyword;
  return isDynamic ? node.arguments[0] : undefined;
}

function entriesJoinedBy(from: string, to: string): string[] {
  const ends = [from.split(sep), to.split(sep)];
  const depth = ends[0].findIndex((name, i) => name !== ends[1][i]);
  return ends.map((names) => join(...names.slice(0, depth + 1)));
}

export function importsOf(from: string, text: string): Import[] {
  const file = ts.createSourceFile(from, text, ts.ScriptTarget.Latest);
  const imports: Import[] = [];
  const visit = (node: ts.Node): void => {
    const specifier = loadedBy(node);
    if (specifier && ts.isStringLiteralLike(specifier) && specifier.text.startsWith('.')) {
      const to = join(dirname(from), specifier.text.replace(/\.js$/, '.ts'));
      imports.push({
        from,
        to,
        entries: entriesJoinedBy(from, to),
        line: file.getLineAndCharacterOfPosition(specifier.end).line + 1,
      });
    }
    ts.forEachChild(node, visit);
  };
  visit(file);
  return imports;
}

export function importsUnder(root: string): Import[] {
  return readdirSync(root, { recursive: true, encoding: 'utf8' })
    .filter((path) => path.endsWith('.ts'))
    .flatMap((path) => importsOf(path, readFileSync(join(root, path), 'utf8')));
}

/** A shortest ring of imports that starts with `first` and passes through a folder, if there is one. */
export function folderCycle(first: Import, all: readonly Import[]): Import[] | undefined {
  const [start, next] = first.entries;
  // Files of one folder may import one another, so an entry is visited both with and without a folder on the way.
  const queue = [{ entry: next, ring: [first], hasFolder: next !== first.to }];
  const seen = new Set<string>();
  for (const { entry, ring, hasFolder } of queue) {
    if (entry === start && hasFolder) return ring;
    if (entry === start || seen.has(`${hasFolder} ${entry}`)) continue;
    seen.add(`${hasFolder} ${entry}`);
    for (const each of all) {
      const [source, target] = each.entries;
      if (source === entry)
        queue.push({ entry: target, ring: [...ring, each], hasFolder: hasFolder || target !== each.to });
    }
  }
  return undefined;
}
