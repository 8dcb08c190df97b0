// A thread that wakes spuriously, only reads, and waits again as it was, might as well have slept on. Stopping it there
// bounds `while (!ready) pthread_cond_wait(...)`. "Wait queues" in docs/c-library.md gives the argument.
import { analyseLiveness } from '../../../ir/analyses/liveness.js';
import { buildCfg, type Cfg } from '../../../ir/cfg.js';
import { FALSE, not, TRUE } from '../../../ir/expressions.js';
import type { Action, Expr, Note, RegisterRef, Statement } from '../../../ir/program.js';
import { rewrite, someStatement, targetsOf } from '../../../ir/walk.js';
import { ABOUT_TO_WAIT, WOKEN_SPURIOUSLY } from '../state/threads.js';
import type { World } from '../state/world.js';

const isWaitNote = (statement: Statement): statement is Note =>
  statement.kind === 'note' && (statement.tag === ABOUT_TO_WAIT || statement.tag === WOKEN_SPURIOUSLY);

const SILENT: ReadonlySet<Action['kind']> = new Set([
  'load',
  'assign',
  'choose',
  'assume',
  'assert',
  'fence',
]);

/** The first effects on the ways from a wake-up, if some way comes to the wait with none. */
function effectsBetween(
  { nodes }: Cfg,
  woken: number,
  wait: number,
  isLiveAtWait: (register: RegisterRef) => boolean,
): Action[] | undefined {
  const [reached, effects] = [new Set(nodes[woken].next), new Array<Action>()];
  for (const id of reached) {
    const node = nodes[id];
    if (id === wait) continue;
    if (
      node.kind === 'action' &&
      (!SILENT.has(node.action.kind) || targetsOf(node.action).some(isLiveAtWait))
    )
      effects.push(node.action);
    else for (const next of node.next) reached.add(next);
  }
  return reached.has(wait) ? effects : undefined;
}

/** Takes out the notes round each wait. They name its flag, which is set from a wake-up until the next effect. */
export function stopIdleWakes(world: World, statements: readonly Statement[]): readonly Statement[] {
  if (!someStatement(statements, isWaitNote)) return statements;
  const cfg = buildCfg(statements);
  const registers = [...world.registers].map(([name, { type }]) => ({ name, type }));
  const numbers = new Map(registers.map(({ name }, i) => [name, i]));
  const liveness = analyseLiveness(cfg, registers, []);
  const notes = cfg.nodes.flatMap((node, id) =>
    node.kind === 'action' && isWaitNote(node.action) ? [{ id, note: node.action }] : [],
  );
  const additions = new Map<Statement, Statement[]>();
  const before = (action: Action, addition: Statement): void =>
    void additions.set(action, [...(additions.get(action) ?? []), addition]);

  for (const wait of world.facts.hasMutexProbes
    ? []
    : notes.filter(({ note }) => note.tag === ABOUT_TO_WAIT)) {
    const [flag] = wait.note.values;
    const others = notes.filter((each) => each !== wait && each.note.values[0] === flag);
    // An atomic section may have copied the wait.
    if (flag.kind !== 'register' || others.length !== 1 || others[0].note.tag !== WOKEN_SPURIOUSLY) continue;
    const effects = effectsBetween(cfg, others[0].id, wait.id, ({ name }) =>
      liveness.isLive(wait.id, numbers.get(name) ?? 0),
    );
    if (!effects) continue;
    const setBefore = (action: Action, value: Expr): void =>
      before(action, { kind: 'assign', target: flag, value, position: action.position });
    setBefore(others[0].note, TRUE);
    for (const effect of effects) setBefore(effect, FALSE);
    before(wait.note, { kind: 'assume', condition: not(flag), position: wait.note.position });
  }
  // Only blocks are rebuilt, so each action is still the one that the graph has.
  return rewrite(statements, (statement) => [
    ...(additions.get(statement) ?? []),
    ...(isWaitNote(statement) ? [] : [statement]),
  ]);
}
