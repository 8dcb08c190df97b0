// Repairs in TypeScript: `fence` and `ordered` from `fencepost/runtime`, and `Atomics`.
import { ts } from 'ts-morph';
import { VIEW_TYPES } from '../../../frontends/typescript/evaluate/views.js';
import { Sources } from '../../../frontends/typescript/source/project.js';
import { PORTABLE_ORDERS, type Barrier } from '../../../ir/program.js';
import { closing, inserting, opening, replacing, type Edit, type SourceText, type Span } from './edits.js';
import { PORTABLE_FENCES, type Choice, type Dialect, type EditSite } from './edit-site.js';
import { fenceEditSites, type TextBlock, type TextStatement } from './statements.js';

const RUNTIME = 'fencepost/runtime';

const spanOf = (node: ts.Node): Span => ({ start: node.getStart(), end: node.getEnd() });

function blocksOf(node: ts.Statement): TextBlock[] {
  if (ts.isBlock(node)) return [blockOf(node)];
  if (ts.isIfStatement(node)) return [node.thenStatement, node.elseStatement ?? []].flat().map(blockOf);
  if (ts.isIterationStatement(node, false)) return [blockOf(node.statement)];
  if (ts.isLabeledStatement(node)) return blocksOf(node.statement);
  if (ts.isTryStatement(node)) return [node.tryBlock, node.finallyBlock ?? []].flat().map(blockOf);
  const clauses = ts.isSwitchStatement(node)
    ? node.caseBlock.clauses.filter(({ statements }) => statements.length)
    : [];
  return clauses.map((clause) => ({
    ...spanOf(clause),
    statements: clause.statements.map(statementOf),
    isBare: false,
  }));
}

function statementOf(node: ts.Statement): TextStatement {
  const isJump =
    ts.isReturnStatement(node) || ts.isThrowStatement(node) || ts.isBreakOrContinueStatement(node);
  const blocks = blocksOf(node);
  const kind = isJump
    ? 'jump'
    : ts.isIterationStatement(node, true)
      ? 'loop'
      : blocks.length
        ? 'compound'
        : 'simple';
  return { ...spanOf(node), kind, blocks };
}

function blockOf(node: ts.Statement): TextBlock {
  const statements = (ts.isBlock(node) ? [...node.statements] : [node]).filter(
    (each) => !ts.isEmptyStatement(each),
  );
  return { ...spanOf(node), statements: statements.map(statementOf), isBare: !ts.isBlock(node) };
}

/** Whether an element is assigned to in any way, alone or in a pattern. */
function isTarget(node: ts.Node): boolean {
  const { parent } = node;
  if (ts.isBinaryExpression(parent)) {
    const { kind } = parent.operatorToken;
    return (
      parent.left === node && kind >= ts.SyntaxKind.FirstAssignment && kind <= ts.SyntaxKind.LastAssignment
    );
  }
  if (ts.isPrefixUnaryExpression(parent)) return /^(?:\+\+|--)/.test(parent.getText());
  if (ts.isForOfStatement(parent)) return parent.initializer === node;
  const passesOn = [
    ts.isParenthesizedExpression,
    ts.isNonNullExpression,
    ts.isArrayLiteralExpression,
    ts.isObjectLiteralExpression,
    ts.isPropertyAssignment,
  ].some((test) => test(parent));
  return ts.isPostfixUnaryExpression(parent) || (passesOn && isTarget(parent));
}

class Module {
  readonly editSites: EditSite[] = [];
  private readonly quote: string;
  private readonly imported: readonly ts.ImportSpecifier[];
  private readonly fence: { name: string; needs: Edit[] };
  private readonly ordered: { name: string; needs: Edit[] };

  constructor(
    private readonly source: SourceText,
    private readonly tree: ts.SourceFile,
    private readonly checker: ts.TypeChecker,
  ) {
    const imports = tree.statements.filter(ts.isImportDeclaration);
    this.quote = imports.at(0)?.moduleSpecifier.getText()[0] ?? "'";
    this.imported = imports.flatMap(({ moduleSpecifier, importClause }) => {
      const bindings =
        moduleSpecifier.getText().slice(1, -1) === RUNTIME ? importClause?.namedBindings : undefined;
      return bindings && ts.isNamedImports(bindings) && !ts.isTypeOnlyImportDeclaration(bindings.parent)
        ? bindings.elements
        : [];
    });
    [this.fence, this.ordered] = ['fence', 'ordered'].map((name) => this.runtimeFunction(name));
    this.visit(tree, false);
  }

  readonly spellFence = (barrier: Barrier): string =>
    `${this.fence.name}(${barrier === 'seq_cst' ? '' : this.quote + barrier + this.quote});`;

  readonly spellOrder = (order: Barrier): string =>
    order === 'seq_cst' ? 'Atomics' : `${this.ordered.name}(${this.quote}${order}${this.quote})`;

  /** Its name in this module, and the import that it takes. */
  private runtimeFunction(wanted: string): { name: string; needs: Edit[] } {
    const { imported, quote, tree } = this;
    const exportedName = (each: ts.ImportSpecifier): string => (each.propertyName ?? each.name).text;
    const known = imported.find((each) => exportedName(each) === wanted);
    if (known) return { name: known.name.text, needs: [] };
    const mentions = (node: ts.Node, name: string): boolean =>
      ts.isIdentifier(node)
        ? node.text === name
        : ts.forEachChild(node, (child) => mentions(child, name)) === true;
    let name = wanted;
    while (mentions(tree, name)) name += '_';
    const specifier = name === wanted ? name : `${wanted} as ${name}`;
    const [later, last] = [imported.find((each) => exportedName(each) > wanted), imported.at(-1)];
    if (later) return { name, needs: [inserting(later.getStart(), `${specifier}, `)] };
    if (last) return { name, needs: [inserting(last.getEnd(), `, ${specifier}`)] };
    const line = `import { ${specifier} } from ${quote}${RUNTIME}${quote};\n`;
    return { name, needs: [inserting(tree.statements.at(0)?.getStart(tree, true) ?? 0, line)] };
  }

  private orderIn(call: string, name: string): Barrier | undefined {
    return PORTABLE_ORDERS.find((order) => call.replace(/[\s;'"]/g, '') === `${name}(${order})`);
  }

  private visit(node: ts.Node, isInFunction: boolean): void {
    if (ts.isFunctionLike(node) && 'body' in node && node.body && ts.isBlock(node.body)) {
      const { source, spellFence: spell, fence } = this;
      const recognise = (text: string): Barrier | undefined => this.orderIn(text, fence.name);
      for (const each of fenceEditSites(blockOf(node.body), {
        source,
        spell,
        recognise,
        needs: fence.needs,
      })) {
        this.editSites.push(each);
      }
    }
    if (isInFunction && ts.isElementAccessExpression(node)) this.element(node);
    if (ts.isPropertyAccessExpression(node) && this.orderIn(node.expression.getText(), this.ordered.name)) {
      this.addOrder(node, (atomics) => [replacing(spanOf(node.expression), atomics)]);
    }
    ts.forEachChild(node, (child) => this.visit(child, isInFunction || ts.isFunctionLike(node)));
  }

  private addOrder(node: ts.Node, edits: (atomics: string) => Edit[]): void {
    const write = ({ strength }: Choice): Edit[] => [
      ...edits(this.spellOrder(strength)),
      ...(strength === 'seq_cst' ? [] : this.ordered.needs),
    ];
    this.editSites.push({
      kind: 'order',
      source: this.source,
      offset: node.getStart(),
      awkwardness: 0,
      write,
    });
  }

  private element(node: ts.ElementAccessExpression): void {
    const { expression: view, argumentExpression: index, parent } = node;
    if (
      node.questionDotToken ||
      !VIEW_TYPES.has(this.checker.getTypeAtLocation(view).getSymbol()?.name ?? '')
    )
      return;
    const comma = (before: ts.Node, after: ts.Node): Edit =>
      replacing({ start: before.getEnd(), end: after.getStart() }, ', ');
    if (!isTarget(node)) {
      const bracket = replacing({ start: index.getEnd(), end: node.getEnd() }, ')');
      return this.addOrder(node, (atomics) => [
        opening(spanOf(node), 'call', `${atomics}.load(`),
        comma(view, index),
        bracket,
      ]);
    }
    const isStore = ts.isBinaryExpression(parent) && parent.operatorToken.kind === ts.SyntaxKind.EqualsToken;
    if (!isStore || !ts.isExpressionStatement(parent.parent)) return;
    this.addOrder(node, (atomics) => [
      opening(spanOf(parent), 'call', `${atomics}.store(`),
      comma(view, index),
      comma(index, parent.right),
      closing(spanOf(parent), 'call', ')'),
    ]);
  }
}

/** The first source is the input itself. */
export function typescriptDialect(sources: readonly SourceText[]): Dialect {
  const textOf = (path: string): string | undefined => sources.find(({ file }) => file === path)?.text;
  const project = new Sources(sources[0].file, sources[0].text, textOf);
  const trees = new Set([project.entry]);
  for (const { statements } of trees) {
    for (const each of statements) {
      const specifier =
        ts.isImportDeclaration(each) || ts.isExportDeclaration(each) ? each.moduleSpecifier : undefined;
      const tree = specifier && ts.isStringLiteral(specifier) ? project.imported(specifier) : undefined;
      if (tree) trees.add(tree);
    }
  }
  const modules = [...trees].flatMap((tree) => {
    const source = sources.find(({ file }) => file === project.positionOf(tree).file);
    return source ? [new Module(source, tree, project.checker)] : [];
  });
  const [{ spellFence, spellOrder }] = modules;
  return {
    fences: PORTABLE_FENCES,
    editSites: modules.flatMap(({ editSites }) => editSites),
    spellFence,
    spellOrder,
  };
}
