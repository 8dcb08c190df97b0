// A free must be as a store of poison to each field: too early if a load can see the poison, or a store replace it.
import { expect, it } from 'vitest';
import { needs } from '../../support/needs.js';
import { sized } from '../../support/sweep.js';
import { main } from './cases.js';
import { dice } from './dice.js';
import { fromC, outcome } from './support.js';

const FIRST_SEED = Number(process.env.RANDOM_C_SEED ?? 1);
const COUNT = Number(process.env.RANDOM_C_COUNT ?? sized(2, 30));
const POISON = 99;

const BARRIERS = {
  pso: ['sfence', 'mfence'],
  armv8: ['dmb ishld', 'dmb ishst', 'isb'],
  power: ['lwsync', 'eieio', 'isync'],
};

/** The same program twice: with a free, and with poison that main looks for at the end. */
function randomHandOver(seed: number) {
  const { below, pick, oneOf } = dice(seed);
  const model = pick(['pso', 'armv8', 'armv8', 'power', 'power'] as const);
  const zero = () => pick(['0', '(r - r)', '(s - s)']);
  const field = () => `&b[${zero()}].${pick(['u', 'v'])}`;
  const order = (strong: string) => (below(4) ? '__ATOMIC_RELAXED' : `__ATOMIC_${strong}`);
  let loads = 0;
  const keep = (value: string) => `seen${loads++} = ${pick(['r', 's'])} = ${value};`;
  const access = () =>
    oneOf(
      () => keep(`__atomic_load_n(${field()}, ${order('ACQUIRE')})`),
      () => keep(`b->${pick(['u', 'v'])}`),
      () => `__atomic_store_n(${field()}, ${below(3)} + ${zero()}, ${order('RELEASE')});`,
      () => keep(`__atomic_exchange_n(${field()}, 1, ${order('ACQ_REL')})`),
      () => keep(`({ int e = ${below(2)}; __atomic_compare_exchange_n(${field()}, &e, 2, 0, 0, 0); e; })`),
    );
  const ordering = () => pick(['', 'if (r) {}', `asm volatile("${pick(BARRIERS[model])}");`]);
  const flag = pick(['&done', '&done', '&b->v']);
  const user = `${access()} ${ordering()} ${below(2) ? access() : ''} ${ordering()}
    __atomic_store_n(${flag}, 7 + ${zero()}, ${order('RELEASE')})`;
  const [pointer, wait] = [pick(['box', 'either ? box : box + in(0)']), order('ACQUIRE')];
  const program = (end: string, check: string) =>
    `struct box { int u, v; } *box; int done, saw0, saw1;
THREAD(user, struct box *b = ${pointer}; int r = 0, s = 0, seen0 = 0, seen1 = 0; ${user}; saw0 = seen0; saw1 = seen1)
THREAD(freer, struct box *b = box; while (__atomic_load_n(${flag}, ${wait}) != 7); ${end})` +
    main(`box = calloc(1, sizeof *box); BOTH(user, freer); ${check}`);
  return {
    model,
    freeing: program('free(b)', ''),
    poisoning: program(
      `b->u = b->v = ${POISON}`,
      `assert(saw0 != ${POISON} && saw1 != ${POISON} && box->u == ${POISON} && box->v == ${POISON})`,
    ),
  };
}

needs('clang')('a random hand-over of an object', () => {
  it.each(Array.from({ length: COUNT }, (_, i) => FIRST_SEED + i))(
    'is a use after free just if poison shows, for seed %i',
    async (seed) => {
      const { model, freeing, poisoning } = randomHandOver(seed);
      const expected = await outcome(fromC(poisoning), model, { complete: true });
      expect(expected).toMatch(/^safe|assertion failed/);
      expect(await outcome(fromC(freeing), model, { complete: true }), `${model}\n${freeing}`).toMatch(
        expected.startsWith('safe') ? /^safe/ : /use after free$/,
      );
    },
  );
});
