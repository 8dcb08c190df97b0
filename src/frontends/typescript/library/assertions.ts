// Which assertions the user has written, so that a pass can tell of those that no run reaches.
import { ts } from 'ts-morph';
import type { Parsed } from '../../../ir/source.js';
import type { Sources } from '../source/project.js';
import { bare } from '../source/syntax.js';
import type { EvaluationState } from '../values/state.js';

/** With the method, if it is one. `console.assert` is also called `assert`. */
const ASSERTION = /^(?:assert|strict)(?:\.(\w+))?$/;

function kindOf(sources: Sources, node: ts.Node): 'test' | 'false' | undefined {
  if (ts.isThrowStatement(node)) return 'false';
  if (!ts.isCallExpression(node)) return undefined;
  const callee = bare(node.expression);
  const name = sources.builtinName(ts.isPropertyAccessExpression(callee) ? callee.name : callee);
  const match = ASSERTION.exec(name ?? '');
  if (!match) return undefined;
  const [method, [first]] = [match.at(1) ?? 'ok', node.arguments.map((each) => bare(each).getText())];
  return method === 'fail' || (method === 'ok' && (first === 'false' || first === '0')) ? 'false' : 'test';
}

/** Of an imported file, only the assertions that evaluation has come to count, as much of a library goes unused. */
export function assertionsOf(state: EvaluationState): Pick<Parsed, 'assertions' | 'hasFalseAssertions'> {
  const { sources } = state;
  const assertions = new Set(state.assertions);
  let hasFalseAssertions = false;
  const visit = (node: ts.Node): void => {
    const kind = kindOf(sources, node);
    if (kind === 'false') hasFalseAssertions = true;
    if (kind === 'test' && node.getSourceFile() === sources.entry) assertions.add(sources.positionOf(node));
    ts.forEachChild(node, visit);
  };
  sources.files.forEach(visit);
  return { assertions: [...assertions], hasFalseAssertions };
}
