// A thread that wakes spuriously, only reads, and waits again as it was, might as well have slept on. Stopping it there
// bounds `while (!ready) pthread_cond_wait(...)`. "Wait queues" in docs/c-library.md gives the argument.
import { analyseLiveness } from '../../../ir/analyses/liveness.js';
import { buildCfg, type Cfg } from '../../../ir/cfg.js';
import { FALSE, TRUE } from '../../../ir/expressions.js';
import type { Action, Expr, Note, RegisterRef, Statement } from '../../../ir/program.js';
import { forEachRegister, operandsOf, rewrite, someStatement, targetsOf } from '../../../ir/walk.js';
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

/** What may follow a wake-up until each way ends: the nodes on the way, and the ends. */
function turnAfter(
  { nodes }: Cfg,
  woken: number,
  isEnd: (id: number) => boolean,
): { silent: number[]; ends: number[] } {
  const [reached, silent, ends] = [new Set(nodes[woken].next), new Array<number>(), new Array<number>()];
  for (const id of reached) {
    if (isEnd(id)) ends.push(id);
    else {
      silent.push(id);
      for (const next of nodes[id].next) reached.add(next);
    }
  }
  return { silent, ends };
}

const actionsAt = ({ nodes }: Cfg, ids: readonly number[]): Action[] =>
  ids.flatMap((id) => {
    const node = nodes[id];
    return node.kind === 'action' ? [node.action] : [];
  });

/** Whether an idle turn may have a plain load that the next turn does not repeat, and so a race of its own. */
function mayRaceAlone(cfg: Cfg, woken: number, wait: number, isEnd: (id: number) => boolean): boolean {
  const { silent } = turnAfter(cfg, woken, isEnd);
  const written = new Set(actionsAt(cfg, silent).flatMap((each) => targetsOf(each).map(({ name }) => name)));
  return silent.some((id) => {
    const [action] = actionsAt(cfg, [id]);
    if (action?.kind !== 'load' || action.order !== 'plain') return false;
    if (!turnAfter(cfg, id, isEnd).ends.includes(wait)) return false;
    let varies = false;
    for (const operand of operandsOf(action))
      forEachRegister(operand, ({ name }) => void (varies ||= written.has(name)));
    return varies || turnAfter(cfg, woken, (each) => each === id || isEnd(each)).ends.some(isEnd);
  });
}

/** Takes out the notes round each wait. They name its flag, which is set from a wake-up until the next effect. */
export function stopIdleWakes(world: World, statements: readonly Statement[]): readonly Statement[] {
  if (!someStatement(statements, isWaitNote)) return statements;
  if (world.facts.hasMutexProbes) return rewrite(statements, (each) => (isWaitNote(each) ? [] : each));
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

  for (const wait of notes.filter(({ note }) => note.tag === ABOUT_TO_WAIT)) {
    const [flag] = wait.note.values;
    const others = notes.filter((each) => each !== wait && each.note.values[0] === flag);
    // An atomic section may have copied the wait.
    if (flag.kind !== 'register' || others.length !== 1 || others[0].note.tag !== WOKEN_SPURIOUSLY) continue;
    const isLiveAtWait = ({ name }: RegisterRef): boolean => liveness.isLive(wait.id, numbers.get(name) ?? 0);
    const isEffect = (action: Action): boolean =>
      !SILENT.has(action.kind) || targetsOf(action).some(isLiveAtWait);
    const isEnd = (id: number): boolean =>
      cfg.nodes[id].kind === 'exit' || actionsAt(cfg, [id]).some(isEffect);
    const { ends } = turnAfter(cfg, others[0].id, isEnd);
    if (!ends.includes(wait.id)) continue;
    const effects = actionsAt(cfg, ends).filter((action) => action !== wait.note);
    const setBefore = (action: Action, value: Expr): void =>
      before(action, { kind: 'assign', target: flag, value, position: action.position });
    setBefore(others[0].note, TRUE);
    for (const effect of effects) setBefore(effect, FALSE);
    if (!mayRaceAlone(cfg, others[0].id, wait.id, isEnd)) continue;
    // A race has a write, so it needs at most one idle turn.
    const [spared, { position }] = [world.register('bool', 'spared'), wait.note];
    const ifFalse: Statement[] = [
      { kind: 'assign', target: spared, value: flag, position },
      { kind: 'assign', target: flag, value: FALSE, position },
    ];
    before(wait.note, { kind: 'if', condition: spared, ifTrue: [], ifFalse, position });
  }
  // Only blocks are rebuilt, so each action is still the one that the graph has.
  return rewrite(statements, (statement) => [
    ...(additions.get(statement) ?? []),
    ...(isWaitNote(statement) ? [] : [statement]),
  ]);
}
