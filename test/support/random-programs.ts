// Small random concurrent programs as `.fp` text, for property-based tests.
//
// Weak behaviours need a cycle: each thread touches one location and then the next, and the last thread
// closes the ring. So a program starts as such a ring, and all else is decoration on it.
import fc from 'fast-check';
import { RISCV_BARRIERS } from '../../src/ir/program.js';
import type { ModelName } from '../../src/models/model.js';

export interface Features {
  /** Default: 3. */
  maxThreads?: number;
  /** Accesses beyond the ring's two in each thread. Default: 1. */
  maxExtras?: number;
  /** `native` is the model's own orders, barriers and exclusives, and `portable` is C11's. Default: either. */
  atomics?: 'native' | 'portable';
  /** Only loads, stores, dependencies and barriers. */
  plain?: boolean;
  /** Default: true. Spin loops are endless, and the other loops are counted. */
  loops?: boolean;
  /** Default: true. Assertions in threads and in the final block, bad indices and zero divisors. */
  failures?: boolean;
  /** Default: true. */
  atomicBlocks?: boolean;
}

const BARRIERS = {
  sc: ['seq_cst'],
  tso: ['mfence'],
  pso: ['mfence', 'sfence'],
  armv8: ['dmb_sy', 'dmb_ld', 'dmb_st', 'dmb_ld', 'dmb_st', 'isb', 'dsb_st', 'dsb_ld'],
  power: ['sync', 'lwsync', 'lwsync', 'eieio', 'isync'],
  riscv: ['fence_rw_rw', 'fence_r_rw', 'fence_rw_w', 'fence_tso', ...RISCV_BARRIERS],
};
const PORTABLE_BARRIERS = ['acquire', 'release', 'acq_rel', 'seq_cst'];
const ORDERS = {
  portable: {
    load: ['relaxed', 'relaxed', 'acquire', 'seq_cst'],
    store: ['relaxed', 'relaxed', 'release', 'seq_cst'],
    rmw: ['relaxed', 'acquire', 'release', 'acq_rel', 'seq_cst'],
  },
  arm: {
    load: ['arm_plain', 'arm_plain', 'arm_plain', 'arm_acquire', 'arm_acquire_pc'],
    store: ['arm_plain', 'arm_plain', 'arm_release'],
    rmw: ['arm_plain', 'arm_acquire', 'arm_release', 'arm_acq_rel'],
  },
  riscv: {
    load: ['relaxed', 'relaxed', 'riscv_plain', 'riscv_acquire', 'riscv_acquire_sc', 'riscv_acq_rel'],
    store: ['relaxed', 'riscv_release', 'relaxed', 'riscv_release_sc', 'riscv_plain', 'riscv_acq_rel'],
    rmw: ['riscv_plain', 'riscv_acquire', 'riscv_plain', 'riscv_release', 'riscv_acq_rel'],
  },
  plain: { load: ['relaxed'], store: ['relaxed'], rmw: ['relaxed'] },
};

/** Repeats make an entry likelier, and shrinking moves towards the first. */
const weighted = (weights: Record<string, number | false>) =>
  fc.constantFrom(...Object.entries(weights).flatMap(([name, weight]) => Array(weight || 0).fill(name)));

/** `link` ties an access to what came before it in its thread, and the numbers settle the details. */
const accessSketch = (features: Features, hasExclusives: boolean) => {
  const [rich, loops] = [!features.plain, !features.plain && (features.loops ?? true)];
  const failures = rich && (features.failures ?? true);
  return fc.record({
    kind: weighted({
      load: 10,
      store: 10,
      rmw: rich && 2,
      cas: rich && 2,
      exclusive: rich && hasExclusives && 2,
      spin: loops && 1,
      choice: rich && 1,
      block: rich && (features.atomicBlocks ?? true) && 1,
    }),
    link: weighted({
      none: 8,
      fence: features.plain ? 16 : 7,
      address: 2,
      data: 2,
      control: 2,
      controlFence: 1,
      pointer: rich && 1,
      computed: rich && 1,
      copy: rich && 1,
      select: rich && 1,
      selectAddress: rich && 1,
      branch: rich && 1,
      loop: loops && 1,
      assume: rich && 1,
      assert: failures && 1,
      index: failures && 1,
      divide: failures && 1,
    }),
    order: fc.nat(59),
    barrier: fc.nat(39),
    variant: fc.nat(11),
    location: fc.nat(5),
  });
};

type Sketch = ReturnType<typeof accessSketch> extends fc.Arbitrary<infer T> ? T : never;

interface Dialect {
  orders: typeof ORDERS.plain;
  barriers: string[];
  controlFence: string;
  locations: number;
  /** The last value that has been stored to each location, so that most stores can be told apart. */
  stored: number[];
}

const pick = <T>(items: readonly T[], n: number) => items[n % items.length];

function threadText(sketches: Sketch[], dialect: Dialect) {
  const { orders, barriers, locations, stored } = dialect;
  const registers: string[] = [];
  const fresh = () => registers[registers.push(`r${registers.length}`) - 1];

  const statement = ({ kind, link, order, barrier, variant, location }: Sketch, i: number) => {
    const last = registers.at(variant % 4 === 3 ? 0 : -1);
    const [zero, small] = [`(${last} ^ ${last})`, variant % 3];
    const on = last ? link : 'none';
    const place =
      {
        address: `m[${location} + ${zero}]`,
        pointer: `*i32(&m[${location}] + u64${zero})`,
        computed: `m[(${location} + ${last}) % ${locations}]`,
        selectAddress: `m[${last} == ${small} ? ${location} : ${(location + (variant % 2)) % locations}]`,
        index: `m[${last} == ${small} ? ${locations} : ${location}]`,
      }[on as string] ?? `m[${location}]`;
    const value = () => {
      const next = ++stored[location];
      const ways = {
        data: `${next} + ${zero}`,
        copy: last,
        select: `${last} == ${small} ? ${next} : ${next + 1}`,
      };
      return ways[on as string] ?? `${next}`;
    };
    const [loadOrder, storeOrder, rmwOrder] = [orders.load, orders.store, orders.rmw].map((all) =>
      pick(all, order),
    );
    const expected = ['data', 'copy'].includes(on) ? (on === 'copy' ? last : `${small} + ${zero}`) : small;
    const other = `m[${(location + 1) % locations}]`;
    const forms = {
      load: () => `${fresh()} = load(${place}, ${loadOrder});`,
      store: () => `store(${place}, ${value()}, ${storeOrder});`,
      rmw: () =>
        `${small ? `${fresh()} = ` : ''}${variant % 2 ? 'swap' : 'fetch_add'}(${place}, ${value()}, ${rmwOrder});`,
      cas: () =>
        `${fresh()}, ok = cas(${place}, ${expected}, ${barrier % 2 ? value() : ++stored[location]}, ${rmwOrder});`,
      exclusive: () =>
        `${fresh()} = load_exclusive(${place}, ${loadOrder.replace('_pc', '')}); ` +
        `ok = store_exclusive(m[${location}], ${value()}, ${storeOrder.replace('_sc', '')}); ${fresh()} = i32(ok);`,
      spin: () => `do { ${fresh()} = load(m[${location}], ${loadOrder}); } while (${registers.at(-1)} == 0);`,
      choice: () =>
        variant % 2
          ? `either { ${place} = ${value()}; } or { ${fresh()} = ${place}; }`
          : `t = choose(0, 7); ${place} = t;`,
      block: () =>
        `atomic { ${pick(
          [
            () => `${fresh()} = ${place}; m[${location}] = ${value()};`,
            () => `${place} = ${value()}; ${other} = ${++stored[(location + 1) % locations]};`,
            () => `${fresh()} = ${place}; ${fresh()} = ${other};`,
            () => `${fresh()} = ${place}; assume(${registers.at(-1)} == ${small}); ${other} = 9;`,
            () => `${place} = ${value()};`,
            () => `${fresh()} = ${place};`,
          ],
          variant,
        )()} }`,
    };
    const access = forms[kind]();
    if (link === 'fence' && i > 0) return `fence(${pick(barriers, barrier)}); ${access}`;
    if (link === 'loop') return `for (i in 0..2) { ${access} }`;
    const branch = `if (${last} == 77) { t = 1; }`;
    return (
      {
        control: `${branch} ${access}`,
        controlFence: `${branch} fence(${dialect.controlFence}); ${access}`,
        branch: `if (${last} == ${small}) { ${access} }`,
        assume: `assume(${last} ${variant % 2 ? '==' : '!='} ${small}); ${access}`,
        assert: `${access} assert(${last} != ${small} || ${registers.at(-1)} != ${variant % 2});`,
        divide: `t = 6 / (${last} - ${small}); ${access}`,
      }[on as string] ?? access
    );
  };

  const lines = sketches.map(statement);
  return { registers, lines: [`i32 ${[...registers, 't'].join(', ')}; bool ok;`, ...lines] };
}

function dialectOf(model: ModelName, isPortable: boolean, locations: number): Dialect {
  const native = { armv8: ORDERS.arm, riscv: ORDERS.riscv }[model as string] ?? ORDERS.plain;
  return {
    orders: isPortable ? ORDERS.portable : native,
    barriers: isPortable ? PORTABLE_BARRIERS : BARRIERS[model],
    controlFence: isPortable
      ? 'acquire'
      : ({ armv8: 'isb', power: 'isync', riscv: 'fence_i' }[model as string] ?? BARRIERS[model][0]),
    locations,
    stored: Array(locations).fill(0),
  };
}

/**
 * The text of a program that `model` supports. Its final block has one register for each value that a thread
 * has read and each cell, all named `seen...`: `observedRegisters` lists them.
 */
export function randomProgram(model: ModelName, features: Features = {}): fc.Arbitrary<string> {
  const { maxThreads = 3, maxExtras = 1, atomics, failures = !features.plain } = features;
  // A language's model has no instructions of its own.
  const portability = !(model in BARRIERS)
    ? fc.constant(true)
    : atomics
      ? fc.constant(atomics === 'portable')
      : fc.constantFrom(false, false, true);
  return portability.chain((isPortable) => {
    const access = accessSketch(features, !isPortable && ['armv8', 'power', 'riscv'].includes(model));
    const thread = fc.record({
      first: access,
      extras: fc.array(access, { maxLength: maxExtras }),
      second: access,
      isLoneStore: fc.constantFrom(false, false, false, true),
    });
    const outcome = fc.option(fc.array(fc.constantFrom(0, 1, 0, 1, 2), { minLength: 3, maxLength: 3 }), {
      freq: 2,
    });
    return fc
      .tuple(fc.array(thread, { minLength: 2, maxLength: maxThreads, size: 'max' }), outcome)
      .map(([ring, forbidden]) => {
        // A lone store stays on its location, as in WRC and IRIW. Two threads at least move on.
        let locations = ring.length;
        const stays = ring.map(({ isLoneStore }) => isLoneStore && locations > 2 && --locations > 0);
        const dialect = dialectOf(model, isPortable, locations);
        let at = 0;
        const threads = ring.map(({ first, extras, second }, t) => {
          const location = at % locations;
          if (stays[t]) return threadText([{ ...first, kind: 'store', location }], dialect);
          // Two loads that meet on a location would break the ring.
          const follows = !stays.at(t - 1) && ring.at(t - 1)!.second.kind === 'load';
          const kind = follows && first.kind === 'load' ? 'store' : first.kind;
          const between = extras.map((extra) => ({ ...extra, location: extra.location % locations }));
          return threadText(
            [{ ...first, kind, location }, ...between, { ...second, location: ++at % locations }],
            dialect,
          );
        });
        return programText(threads, locations, failures ? forbidden : null);
      });
  });
}

function programText(
  threads: ReturnType<typeof threadText>[],
  locations: number,
  forbidden: number[] | null,
) {
  const observed = [
    ...threads.flatMap(({ registers }, t) => registers.map((name) => `P${t}.${name}`)),
    ...Array.from({ length: locations }, (_, cell) => `m[${cell}]`),
  ];
  const final = observed.map((source, i) => `i32 seen${i} = ${source};`);
  const outcome = forbidden?.slice(0, observed.length).map((value, i) => `seen${i} == ${value}`);
  if (outcome) final.push(`assert(!(${outcome.join(' && ')}));`);
  const block = (heading: string, lines: string[]) => `${heading} {\n  ${lines.join('\n  ')}\n}\n`;
  return [
    `shared i32 m[${locations}];\n`,
    ...threads.map(({ lines }, t) => block(`thread P${t}`, lines)),
    block('final', final),
  ].join('');
}

export const observedRegisters = ({ final }: { final: { registers: readonly { name: string }[] } }) =>
  final.registers.map(({ name }) => name).filter((name) => name.startsWith('seen'));
