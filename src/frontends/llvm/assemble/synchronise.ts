// The creating and joining that is left once the threads are arranged: a release store to a flag on
// one side, and on the other an acquire load that must see it.
import { binary, constant, TRUE, variablePlace } from '../../../ir/expressions.js';
import type { IntType } from '../../../ir/integers.js';
import type { Expr, Note, Position, Shared, Statement } from '../../../ir/program.js';
import { CREATION } from '../../../ir/waits.js';
import { forEachStatement, rewrite } from '../../../ir/walk.js';
import { fold } from '../state/arithmetic.js';
import { BAD_JOIN, CREATE, threadOf } from '../state/threads.js';
import type { World } from '../state/world.js';
import type { Arrangement } from './arrange.js';

/** Declares a zeroed variable that the program has no pointer to. */
export type Declare = (name: string, type: IntType, position: Position, length?: number) => Shared;

export function synchronise(world: World, arrangement: Arrangement, declare: Declare): Arrangement {
  const { threads } = world;
  const notes: Note[] = [];
  forEachStatement(
    arrangement.threads.flat(),
    (statement) => statement.kind === 'note' && notes.push(statement),
  );
  const subjects = (isCreate: boolean): Set<number | undefined> =>
    new Set(
      notes.filter(({ tag }) => (tag === CREATE) === isCreate).map(({ values }) => threadOf(values[0])),
    );
  const [created, joined] = [subjects(true), subjects(false)];
  const flags = (suffix: string, wanted: ReadonlySet<number | undefined>): (Shared | undefined)[] =>
    threads.map(({ id, name, position }) =>
      wanted.has(id) ? declare(`${name}.${suffix}`, 'bool', position) : undefined,
    );
  // A handle that is not known indexes one array of flags.
  const anyDone = joined.has(undefined)
    ? declare('done', 'bool', threads[0].position, threads.length)
    : undefined;
  const [started, done] = [flags('started', created), flags('done', anyDone ? new Set() : joined)];

  const signal = (flag: Shared | undefined, position: Position, index?: Expr): Statement[] =>
    flag
      ? [{ kind: 'store', place: variablePlace(flag, index), value: TRUE, order: 'release', position }]
      : [];
  const wait = (
    flag: Shared | undefined,
    waitsFor: string,
    position: Position,
    index?: Expr,
  ): Statement[] => {
    if (!flag) return [];
    const target = world.register('bool', 'ready');
    return [
      {
        kind: 'load',
        target,
        place: variablePlace(flag, index),
        order: 'acquire',
        exclusive: false,
        position,
      },
      { kind: 'assume', condition: target, waitsFor, position },
    ];
  };
  const expand = ({ tag, values: [handle], position }: Note): Statement[] => {
    const id = threadOf(handle) ?? 0;
    if (tag === CREATE) return signal(started[id], position);
    if (!anyDone) return wait(done[id], `thread ${threads[id].name} to finish`, position);
    const index = fold('-', handle, 1);
    return [
      { kind: 'assert', condition: binary('<', index, threads.length), message: BAD_JOIN, position },
      ...wait(anyDone, 'a thread to finish', position, index),
    ];
  };

  return {
    ...arrangement,
    threads: arrangement.threads.map((statements, id) => {
      const { position } = threads[id];
      const last = statements.at(-1)?.position ?? position;
      return [
        ...wait(started[id], CREATION, position),
        ...rewrite(statements, (statement) => (statement.kind === 'note' ? expand(statement) : statement)),
        ...(anyDone ? signal(anyDone, last, constant('i32', id)) : signal(done[id], last)),
      ];
    }),
  };
}
