// The algebra against the plain definitions, on sets of pairs.
import fc from 'fast-check';
import { expect, it } from 'vitest';
import type { Execution } from '../../../src/models/execution/events.js';
import { findCycle, findLoop, stepFrom } from '../../../src/models/execution/graph.js';
import {
  only,
  optional,
  pairs,
  plus,
  seq,
  star,
  unfold,
  union,
  where,
  type Relation,
} from '../../../src/models/execution/relation.js';

const IDS = [0, 1, 2, 3, 4, 5];
const position = { file: '', line: 0, column: 0 };
const EXECUTION: Execution = {
  events: IDS.map((id) => ({ kind: 'value', id, body: 1, position, data: [], pick: [] })),
  readsFrom: new Map(),
  coherence: new Map(),
};

type Matrix = boolean[][];
type Both = [Relation, Matrix];

const matrix = (holds: (a: number, b: number) => boolean): Matrix =>
  IDS.map((a) => IDS.map((b) => holds(a, b)));
const or = (r: Matrix, s: Matrix) => matrix((a, b) => r[a][b] || s[a][b]);
const compose = (r: Matrix, s: Matrix) => matrix((a, c) => IDS.some((b) => r[a][b] && s[b][c]));
const closure = (r: Matrix) => IDS.reduce((sofar) => or(sofar, compose(sofar, r)), r);
const IDENTITY = matrix((a, b) => a === b);

const id = fc.constantFrom(...IDS);
const { relation } = fc.letrec<{ relation: Both }>((tie) => ({
  relation: fc.oneof(
    { maxDepth: 4 },
    fc
      .array(fc.tuple(id, id), { maxLength: 7 })
      .map((edges): Both => [
        pairs((_, relate) => edges.forEach(([a, b]) => relate(a, b))),
        matrix((a, b) => edges.some(([from, to]) => from === a && to === b)),
      ]),
    fc
      .subarray(IDS)
      .map((set): Both => [
        only((event) => set.includes(event.id)),
        matrix((a, b) => a === b && set.includes(a)),
      ]),
    fc.tuple(tie('relation'), tie('relation')).map(([[r, m], [s, n]]): Both => [union(r, s), or(m, n)]),
    fc.tuple(tie('relation'), tie('relation')).map(([[r, m], [s, n]]): Both => [seq(r, s), compose(m, n)]),
    tie('relation').map(([r, m]): Both => [plus(r), closure(m)]),
    tie('relation').map(([r, m]): Both => [star(r), or(IDENTITY, closure(m))]),
    tie('relation').map(([r, m]): Both => [optional(r), or(IDENTITY, m)]),
    tie('relation').map(([r, m]): Both => [
      where(r, (a, b) => a.id !== b.id),
      matrix((a, b) => m[a][b] && a !== b),
    ]),
  ),
}));

it('relates the same pairs, and finds the same cycles and loops', () => {
  const agrees = fc.property(relation, ([expression, expected]) => {
    const graph = unfold(expression, EXECUTION);
    expect(matrix((a, b) => stepFrom(graph, a).events.includes(b))).toEqual(expected);
    expect(findLoop(graph) !== undefined).toBe(IDS.some((a) => expected[a][a]));
    const cycle = findCycle(graph)?.filter((node) => node < graph.events);
    expect(cycle !== undefined).toBe(IDS.some((a) => closure(expected)[a][a]));
    cycle?.forEach((event, i) => expect(expected[cycle.at(i - 1)!][event]).toBe(true));
  });
  fc.assert(agrees, { seed: 1, numRuns: 500 });
});
