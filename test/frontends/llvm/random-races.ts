import { dice } from './dice.js';

const [RELAXED, ACQUIRE, RELEASE] = ['RELAXED', 'ACQUIRE', 'RELEASE'].map((order) => `__ATOMIC_${order}`);

/**
 * A function `name` whose threads make just two accesses that may race, so that no other race hides one that is
 * lost. They fall anywhere among the creations, joins and handovers, which may also wait for ever.
 */
export function randomRace(name: string, seed: number) {
  const { below, pick, oneOf } = dice(seed);
  const [x, list, box, link, lock] = ['x', 'list', 'box', 'link', 'lock'].map((each) => `${name}_${each}`);
  const start = (thread: string) => `pthread_create(&${thread}, 0, ${name}_${thread}, given);`;
  const join = (thread: string) => `pthread_join(${thread}, 0);`;
  const [main, a] = pick([
    [[start('a'), start('b'), join('a'), join('b')], []],
    [[start('a'), start('b'), join('b'), join('a')], []],
    [[start('a'), join('a'), start('b'), join('b')], []],
    [[start('a'), start('b'), join('b')], []],
    [[start('a'), start('b')], []],
    [
      [start('a'), join('a')],
      [start('b'), join('b')],
    ],
    [[start('a'), join('a')], [start('b')]],
  ] as string[][][]);
  const threads = [main, a, []];
  const insert = (steps: string[], step: string) => steps.splice(below(steps.length + 1), 0, step);

  const [address, named] = pick([
    [`&${x}`, x],
    [`&${list}[1]`, `${list}[1]`],
    [`&${list}[1]`, `${list}[ok]`],
    [box, `*${box}`],
    ['&local', '*given'],
  ]);
  const cell = () => pick([named, named, '*given', `*__atomic_load_n(&${link}, ${RELAXED})`]);
  const store = () =>
    oneOf(
      () => `${cell()} = ${below(2)};`,
      () => `${cell()} = ${below(2)};`,
      () => `for (int i = 0; i < 2; i++) ${cell()} += i;`,
      () => `__atomic_store_n(&${cell()}, 0, ${RELAXED});`,
    );
  const load = () =>
    oneOf(
      () => `seen = ${cell()};`,
      () => `seen = ${cell()};`,
      () => `if (${cell()} == 9) seen++;`,
      () => `seen = __atomic_load_n(&${cell()}, ${RELAXED});`,
    );
  const locked = (step: string) =>
    below(4) ? step : `{ pthread_mutex_lock(&${lock}); ${step} pthread_mutex_unlock(&${lock}); }`;
  const put = (flag: string) =>
    pick([
      `__atomic_store_n(&${flag}, 1, ${RELEASE});`,
      `__atomic_fetch_add(&${flag}, 1, ${RELEASE});`,
      `{ __atomic_thread_fence(${RELEASE}); __atomic_store_n(&${flag}, 1, ${RELAXED}); }`,
      `__atomic_store_n(&${flag}, 1, ${RELAXED});`,
    ]);
  const take = (flag: string, meanwhile = ';') => {
    const order = pick([ACQUIRE, ACQUIRE, RELAXED]);
    const isSet = `__atomic_load_n(&${flag}, ${order})`;
    const wait = meanwhile !== ';' || below(2) ? `while (!${isSet}) ${meanwhile}` : `if (!${isSet}) ok = 0;`;
    return order === RELAXED && below(2) ? `${wait} __atomic_thread_fence(${ACQUIRE});` : wait;
  };

  const from = below(3);
  const [first, second, third] = [0, 1, 2].map((i) => threads[(from + i * (1 + (seed % 2))) % 3]);
  const [earlier, later] = pick([
    [store(), load()],
    [load(), store()],
    [store(), store()],
  ]).map((step) => `if (ok) ${locked(step)}`);
  const [f, g] = [`${name}_f`, `${name}_g`];
  const plans = [
    [[earlier], [later], []],
    [[earlier, put(f)], [take(f), later], []],
    [[earlier, put(f)], [take(f), later], []],
    [[earlier, put(f)], [take(f, `if (ok) ${load()}`)], []],
    [[put(f), earlier], [take(f), later], []],
    [
      [earlier, put(f)],
      [take(g), later],
      [take(f), `if (ok) ${put(g)}`],
    ],
  ];
  pick(plans).forEach((plan, i) => {
    // Each thread's own steps keep their order, and so do the plan's.
    const steps = [first, second, third][i];
    const slots = steps.map(() => 'own');
    plan.forEach(() => insert(slots, 'plan'));
    const own = [...steps];
    steps.splice(0, steps.length, ...slots.map((slot) => (slot === 'own' ? own : plan).shift()!));
  });

  const locals = 'int seen = 0, ok = 1; pthread_t a, b;';
  const routine = (thread: string, steps: string[]) =>
    `void *${name}_${thread}(void *arg) { ${locals} int *given = arg;\n${steps.join('\n')}\nreturn 0; }`;
  return `int ${x}, ${list}[2], *${box}, *${link}, ${f}, ${g}; pthread_mutex_t ${lock};
${routine('b', threads[2])}
${routine('a', a)}
int ${name}(void) {
${locals} int local = 0; ${box} = malloc(sizeof(int)); *${box} = 0;
int *given = ${link} = ${address}; ${pick(['', '*given = 1;'])}
${main.join('\n')}
return 0;
}\n`;
}
