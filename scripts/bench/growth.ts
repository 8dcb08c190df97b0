// How translations grow with K, threads and the length of the program.
import { Task } from '../../src/check/search/task.js';
import { parseFp } from '../../src/ir/text/parse.js';
import { bodiesOf, forEachStatement } from '../../src/ir/walk.js';
import { modelNamed } from '../../src/models/registry.js';
import { figure, type Table } from './table.js';

const USUAL = { contexts: 6, threads: 2, rounds: 2 };
const SCALES = [1, 2, 5, 10];
const REPEATS = 5;

/** Each thread does the same work however many there are, with both kinds of POWER barrier. */
const tokenRing = (threads: number, rounds: number): string => `
  shared int token[${threads}] = {1}, data, count;
  thread t(me in 0..${threads}) {
    for (round in 1..=${rounds}) {
      await (load(token[me], acquire) == round);
      data = me;
      fetch_add(count, 1);
      fence();
      assert(data == me);
      store(token[(me + 1) % ${threads}], round + (me + 1) / ${threads}, release);
    }
  }`;

function translation(model: string, { contexts, threads, rounds }: typeof USUAL): string {
  const { program } = parseFp(tokenRing(threads, rounds), 'ring.fp');
  let [statements, milliseconds] = [0, Infinity];
  for (let repeat = 0; repeat < REPEATS; repeat++) {
    const started = performance.now();
    const task = new Task(program, modelNamed(model), { contexts }, {});
    const core = task.core(task.unrolled());
    [statements, milliseconds] = [0, Math.min(milliseconds, performance.now() - started)];
    for (const body of bodiesOf(core)) forEachStatement(body.statements, () => statements++);
  }
  return `${statements.toLocaleString('en')} (${figure(milliseconds)})`;
}

export function growthTables(): Table[] {
  const rows = ['tso', 'armv8', 'power'].flatMap((model) =>
    (['contexts', 'threads', 'rounds'] as const)
      .filter((what) => what !== 'contexts' || modelNamed(model).search.kind === 'contexts')
      .map((what) => [
        model,
        `${what}, from ${USUAL[what]}`,
        ...SCALES.map((scale) => translation(model, { ...USUAL, [what]: scale * USUAL[what] })),
      ]),
  );
  return [
    {
      title: 'Growth of the unrolled translation: statements (and ms)',
      columns: ['model', 'growing', ...SCALES.map((scale) => `×${scale}`)],
      rows,
    },
  ];
}
