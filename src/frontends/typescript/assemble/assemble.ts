// Makes a program of the translated code: splits it into bodies, and gives each its own registers.
import { register, variablePlace } from '../../../ir/expressions.js';
import type { IntType } from '../../../ir/integers.js';
import { Names } from '../../../ir/names.js';
import { coalesce, copiesIn, type Merge } from '../../../ir/passes/coalesce.js';
import { usedRegisters, withoutUnused, type Purpose } from '../../../ir/passes/dead-code.js';
import type { Body, Position, Program, Register, Shared, Statement } from '../../../ir/program.js';
import {
  forEachRegister,
  forEachStatement,
  operandsOf,
  renameRegisters,
  rewrite,
  targetsOf,
} from '../../../ir/walk.js';
import type { EvaluationState } from '../values/state.js';
import { detach } from './detaching.js';
import { layOut, Memory } from './memory.js';
import { buffersSleptOn } from './polling.js';
import { tidyJumps, withoutRepeatedMarks } from './tidying.js';
import { expandPolls, expandQueues } from './wait-queues.js';

/** Init, each thread, and final. */
function split(state: EvaluationState): Statement[][] {
  const { statements } = state.code.finish();
  const at = state.fork ? statements.indexOf(state.fork.marker) : statements.length;
  const threads = state.fork?.threads.map((thread) => thread.statements) ?? [];
  const filledIn = (body: readonly Statement[]): Statement[] =>
    rewrite(body, (statement) => {
      const meant = state.placeholders.get(statement);
      return meant ? filledIn(meant) : statement;
    });
  return [statements.slice(0, at), ...threads, statements.slice(at + 1)].map(filledIn);
}

interface Mention {
  readonly type: IntType;
  readonly position: Position;
  set: boolean;
}

function mentionsIn(statements: readonly Statement[]): Map<string, Mention> {
  const mentions = new Map<string, Mention>();
  forEachStatement(statements, (statement) => {
    const { position } = statement;
    for (const operand of operandsOf(statement)) {
      forEachRegister(
        operand,
        ({ name, type }) => mentions.has(name) || mentions.set(name, { type, position, set: false }),
      );
    }
    for (const { name, type } of targetsOf(statement)) mentions.set(name, { type, position, set: true });
  });
  return mentions;
}

/** Passes what init has computed to the other bodies through memory, as they cannot see its registers. */
function carryFromInit(
  state: EvaluationState,
  memory: Memory,
  [init, ...others]: Statement[][],
): Statement[][] {
  const [computed, cells] = [mentionsIn(init), new Map<string, Shared>()];
  const stores: Statement[] = [];
  const bodies = others.map((body) => {
    const loads = [...mentionsIn(body).keys()].flatMap((name): Statement[] => {
      const mention = computed.get(name);
      if (!mention) return [];
      const { type, position } = mention;
      const cell =
        cells.get(name) ?? memory.add({ name: state.registerNames.get(name) ?? name, type, position });
      const access = { place: variablePlace(cell), order: 'relaxed', position } as const;
      if (!cells.has(name)) stores.push({ kind: 'store', value: register(name, type), ...access });
      cells.set(name, cell);
      return [{ kind: 'load', target: register(name, type), exclusive: false, ...access }];
    });
    return [...loads, ...body];
  });
  return [[...init, ...stores], ...bodies];
}

interface Finished {
  readonly body: Body;
  /** What each register came to be called. */
  readonly names: ReadonlyMap<string, string>;
}

function finish(
  state: EvaluationState,
  memory: Memory,
  statements: readonly Statement[],
  liveAtExit: readonly string[],
  sourceOf?: (name: string) => Register['from'],
): Finished {
  const registers = [...mentionsIn(statements)].map(([name, { type }]): Register => {
    const from = sourceOf?.(name);
    return from ? { name, type, from } : { name, type };
  });
  // Without its copies, an iteration that leaves a variable alone is seen to leave it alone. Those
  // round loops are the last, so they go first.
  const merges = copiesIn(statements).map(({ target, source }): Merge => [target, source]);
  const merged = coalesce({ registers, statements }, merges.reverse(), liveAtExit);
  const fresh = new Names(memory.shared.map(({ name }) => name));
  const chosen = new Map(
    merged.body.registers.map(({ name }) => [name, fresh.fresh(state.registerNames.get(name) ?? name)]),
  );
  const nameOf = ({ name }: { name: string }): string => chosen.get(merged.nameOf(name)) ?? name;
  const body = {
    registers: merged.body.registers.map((each) => ({ ...each, name: nameOf(each) })),
    statements: withoutRepeatedMarks(tidyJumps(renameRegisters(merged.body.statements, nameOf))),
  };
  return { body, names: new Map(registers.map((each) => [each.name, nameOf(each)])) };
}

const purposeIn =
  (state: EvaluationState): Purpose =>
  (statement) =>
    statement.kind === 'assign' ? statement.target.name : state.guards.get(statement);

function programOf(state: EvaluationState, expanded: readonly Statement[][]): Program {
  const purposeOf = purposeIn(state);
  const used = usedRegisters(expanded.flat(), purposeOf);
  const memory = new Memory();
  const placed = layOut(
    state,
    memory,
    expanded.map((body) =>
      detach(
        state,
        rewrite(body, (statement) => withoutUnused(statement, used, purposeOf)),
      ),
    ),
  );
  const [init, ...rest] = carryFromInit(state, memory, placed);
  const final = rest[rest.length - 1];
  const results = [...mentionsIn(final)].flatMap(([name, { set }]) => (set ? [] : name));
  const threads = rest.slice(0, -1).map((statements, i) => {
    const own = mentionsIn(statements);
    const exported = results.filter((name) => own.has(name));
    return {
      name: state.fork?.threads[i].name ?? '',
      exported,
      ...finish(state, memory, statements, exported),
    };
  });
  const sourceOf = (name: string): Register['from'] => {
    const thread = threads.find(({ exported }) => exported.includes(name));
    return thread && { thread: thread.name, register: thread.names.get(name) ?? name };
  };
  return {
    shared: memory.shared,
    init: finish(state, memory, init, []).body,
    threads: threads.map(({ name, body }) => ({ name, ...body })),
    final: finish(state, memory, final, [], sourceOf).body,
    bounds: [],
  };
}

export function assemble(state: EvaluationState, shortcuts: boolean): Program {
  const drafts = split(state);
  if (!state.waitCalls.size) return programOf(state, drafts);
  const used = usedRegisters(drafts.flat(), purposeIn(state));
  const queued = new Set(
    [...state.waitCalls.values()].flatMap(({ result, region }) =>
      !shortcuts || used.has(result.name) ? region.buffer : [],
    ),
  );
  // A notify that has got its queue is an effect, so the loop round it may no longer just poll.
  for (;;) {
    const bodies = expandQueues(state, drafts, queued);
    const more = buffersSleptOn(state, programOf(state, bodies));
    if (!more.size) return programOf(state, expandPolls(state, bodies));
    for (const buffer of more) queued.add(buffer);
  }
}
