import { dice } from './dice.js';

/**
 * A function `name` that starts and joins threads, and leaves what they all have read in `outcome`.
 * Most cells have one writer or none, and main acts at every stage, as the short cuts need.
 */
export function randomThreads(name: string, seed: number) {
  const { below, pick, oneOf } = dice(seed);
  const [x, y, z, p, box] = ['x', 'y', 'z', 'p', 'box'].map((each) => `${name}_${each}`);
  let written = 0;
  const cell = () => pick([x, x, y, y, `${z}[${below(2)}]`, `${z}[seen & 1]`, `*${p}`, '*given', `*${box}`]);
  const address = () => pick([`&${x}`, `&${y}`, `&${z}[1]`, box]);
  const store = () => `${cell()} = ${1 + (written++ % 3)};`;
  const load = () => `seen = seen * 4 + ${cell()};`;
  const action = (): string =>
    oneOf(store, store, store, load, load, load, () =>
      oneOf(
        () => `${pick([p, 'given'])} = ${address()};`,
        () => `if (${cell()}) { ${action()} }`,
        () => `if (either) { ${store()} }`,
        () => `{ int *at = ${address()}; do { *at = 3; at = ${address()}; } while (either && !more++); }`,
        () => `seen = seen * 4 + (__atomic_exchange_n(&${pick([x, y])}, 2, ${pick([0, 5])}) & 3);`,
        () => '__atomic_thread_fence(__ATOMIC_SEQ_CST);',
      ),
    );
  const actions = (most: number) => Array.from({ length: below(most + 1) }, action).join(' ');
  const start = (thread: string) =>
    `pthread_create(&${thread}, 0, ${name}_${thread}, ${pick(['given', `&${y}`, `&${z}[0]`])});`;
  const join = (thread: string) => `pthread_join(${thread}, 0);`;
  const routine = (thread: string, body: string) =>
    `int ${name}_${thread}_seen; void *${name}_${thread}(void *arg) {
      int seen = 0, more = 0, *given = arg; pthread_t b; ${body} ${name}_${thread}_seen = seen; return 0; }`;
  const [own, stages] = pick([
    [[], [start('a'), start('b'), join('a'), join('b')]],
    [[], [start('a'), start('b'), join('b'), join('a')]],
    [[], [start('a'), join('a'), start('b'), join('b')]],
    [[], [start('a'), `int both = either; if (both) ${start('b')}`, join('a'), `if (both) ${join('b')}`]],
    [
      [start('b'), join('b')],
      [start('a'), join('a')],
    ],
  ]);
  const between = (steps: string[]) => steps.map((step) => `${step} ${below(2) ? '' : action()}`).join('\n');
  return `int ${x}, ${y} = 1, ${z}[2], *${p} = &${x}, *${box};
${routine('b', action() + actions(1))}
${routine('a', action() + between(own) + actions(1))}
int ${name}(void) {
int seen = 0, more = 0, local = 2, *given = ${pick(['&local', `&${x}`])}; pthread_t a, b; ${box} = calloc(1, sizeof(int));
${actions(2)}
${between(stages)}
${load()} free(${box});
outcome[in(0)] = (long)seen << 40 | (long)${name}_a_seen << 20 | ${name}_b_seen;
return 0;
}\n`;
}
