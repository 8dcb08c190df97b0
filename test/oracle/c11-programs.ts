// Small random programs in C11's terms, as `.fp` text. As in `random-programs.ts` the threads form a ring, but here
// each program has one mix of orders throughout, so that chains of synchronisation and of seq_cst events are common.
import fc from 'fast-check';

/** Repeats make an entry likelier. `acq_rel` stands for whichever half an access can have. */
const MIXES = [
  ['relaxed', 'acq_rel', 'acq_rel'],
  ['relaxed', 'acq_rel', 'seq_cst'],
  ['acq_rel', 'seq_cst', 'seq_cst'],
  ['relaxed', 'seq_cst', 'seq_cst', 'seq_cst'],
  ['relaxed', 'relaxed', 'relaxed', 'acq_rel'],
];
const FENCES = [['seq_cst'], ['acquire', 'release', 'acq_rel'], ['acq_rel', 'seq_cst', 'relaxed']];

class Writer {
  private readonly stored = new Map<string, number>();
  private readonly observed: string[] = [];
  private readonly orders: string[];
  private readonly fences: string[];
  private readonly locations: number;
  /** One in this many accesses comes after a fence. */
  private readonly fenceRate: number;
  private readonly isRich: boolean;
  /** Whether threads also use the plain cell `d`. */
  private readonly hasData: boolean;
  private registers: string[] = [];
  private used = 0;

  constructor(private readonly dice: readonly number[]) {
    [this.orders, this.fences] = [this.pick(MIXES), this.pick(FENCES)];
    [this.locations, this.fenceRate] = [this.pick([2, 2, 3]), this.pick([2, 4, 100])];
    [this.isRich, this.hasData] = [this.oneIn(2), this.oneIn(3)];
  }

  program(): string {
    const count = this.hasData ? this.pick([2, 2, 3]) : this.pick([2, 3, 3, 4]);
    let at = 0;
    const threads = Array.from({ length: count }, (_, t) => {
      const first = at % this.locations;
      const isLone = count > 2 && this.oneIn(count > 3 ? 2 : 5);
      const extras = count < 4 && this.oneIn(count) ? [this.roll(this.locations)] : [];
      const cells = isLone ? [first] : [first, ...extras, (t === count - 1 ? 0 : ++at) % this.locations];
      return this.thread(`P${t}`, cells, this.hasData && (t === 0 || t === count - 1 || this.oneIn(2)));
    });
    const cells = ['d', ...Array.from({ length: this.locations }, (_, cell) => `m[${cell}]`)];
    const final = [...this.observed, ...cells].map((source, i) => `i32 seen${i} = ${source};`);
    return `shared i32 d, m[${this.locations}];\n${threads.join('')}final { ${final.join(' ')} }\n`;
  }

  private roll(sides: number): number {
    return this.dice[this.used++ % this.dice.length] % sides;
  }

  private oneIn(sides: number): boolean {
    return this.roll(sides) === sides - 1;
  }

  private pick<T>(items: readonly T[]): T {
    return items[this.roll(items.length)];
  }

  private fresh(): string {
    return this.registers[this.registers.push(`r${this.registers.length}`) - 1];
  }

  private value(cell: string): number {
    this.stored.set(cell, (this.stored.get(cell) ?? 0) + 1);
    return this.stored.get(cell)!;
  }

  private order(half: 'acquire' | 'release'): string {
    return this.pick(this.orders).replace('acq_rel', half);
  }

  private thread(name: string, cells: number[], usesData: boolean): string {
    this.registers = [];
    const lines: string[] = [];
    const isSender = usesData && name === 'P0';
    if (isSender) lines.push(this.plain(this.oneIn(5) ? 'm[0]' : 'd'));
    cells.forEach((cell, i) => {
      if (lines.length && this.oneIn(this.fenceRate)) lines.push(`fence(${this.pick(this.fences)});`);
      const kind = !this.hasData ? undefined : isSender ? 'store' : i === 0 ? 'load' : undefined;
      lines.push(this.guarded(() => this.access(cell, kind)));
    });
    if (usesData && !isSender) {
      const flag = this.pick([...this.registers, 't']);
      const fence = this.oneIn(this.fenceRate) ? `fence(${this.pick(this.fences)}); ` : '';
      const test = `${flag} ${this.pick(['== 1', '== 2', '!= 0'])}`;
      lines.push(`if (${test}) { ${fence}${this.plain(this.oneIn(5) ? 'm[0]' : 'd')} }`);
    }
    this.observed.push(...this.registers.map((register) => `${name}.${register}`));
    return `thread ${name} {\n  i32 ${[...this.registers, 't'].join(', ')}; bool ok;\n  ${lines.join('\n  ')}\n}\n`;
  }

  private plain(place: string): string {
    return this.oneIn(2)
      ? `${this.fresh()} = load(${place}, plain);`
      : `store(${place}, ${this.value(place)}, plain);`;
  }

  private guarded(access: () => string): string {
    const last = this.registers.at(-1);
    if (!last || !this.isRich || !this.oneIn(4)) return access();
    const test = `${last} ${this.pick(['==', '!='])} ${this.roll(2)}`;
    return this.pick([
      () => `if (${test}) { ${access()} }`,
      () => `if (${test}) { ${access()} } else { ${access()} }`,
      () => `assume(${test}); ${access()}`,
      () => `${access()} assert(${test} || ${this.registers.at(-1)} != ${this.roll(3)});`,
    ])();
  }

  private access(cell: number, usual = this.pick(['load', 'store'])): string {
    const [named, last] = [`m[${cell}]`, this.registers.at(-1)];
    const computed = [`m[(${cell} + ${last}) % ${this.locations}]`, `*i32(${last} == 1 ? &m[0] : &${named})`];
    const place = last && this.isRich && this.oneIn(6) ? this.pick(computed) : named;
    const load = (from = place) => `${this.fresh()} = load(${from}, ${this.order('acquire')});`;
    const store = (to = place) => `store(${to}, ${this.value(named)}, ${this.order('release')});`;
    const whole = () =>
      this.pick(this.orders).replace('acq_rel', this.pick(['acquire', 'release', 'acq_rel']));
    const rmw = () =>
      `${this.fresh()} = ${this.pick(['swap', 'fetch_add'])}(${place}, ${this.value(named)}, ${whole()});`;
    const cas = () =>
      `${this.fresh()}, ok = ${this.pick(['cas', 'cas_weak'])}(${place}, ${this.roll(2)}, ${this.value(named)}, ` +
      `${whole()}, ${this.order('acquire')});`;
    const any = () =>
      this.pick([load, store])(this.pick([named, named, `m[${(cell + 1) % this.locations}]`]));
    const others = [
      rmw,
      rmw,
      cas,
      cas,
      () => `atomic { ${any()} ${any()} }`,
      () => `either { ${load()} } or { ${store()} }`,
    ];
    if (this.isRich && this.oneIn(3)) return this.pick(others)();
    return usual === 'load' ? load() : store();
  }
}

/** Its final block has a register for each value that a thread has read and each cell: see `observedRegisters`. */
export const randomC11Program = (): fc.Arbitrary<string> =>
  fc.array(fc.nat(5999), { minLength: 150, maxLength: 150 }).map((dice) => new Writer(dice).program());
