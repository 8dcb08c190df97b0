// Questions about syntax alone.
import { ts } from 'ts-morph';

/** Such as "await expression", from the compiler's name for the node. */
export function syntaxName({ kind }: ts.Node): string {
  const [name] = Object.entries(ts.SyntaxKind).find(
    ([key, value]) => value === kind && !/^(First|Last)/.test(key),
  ) ?? [''];
  return `this ${name.replace(/(?<=.)[A-Z]/g, ' $&').toLowerCase()}`;
}

/** Without the parentheses and type syntax around it. */
export function bare(node: ts.Expression): ts.Expression {
  const wrapped =
    ts.isParenthesizedExpression(node) ||
    ts.isAssertionExpression(node) ||
    ts.isNonNullExpression(node) ||
    ts.isSatisfiesExpression(node) ||
    ts.isExpressionWithTypeArguments(node);
  return wrapped ? bare(node.expression) : node;
}
