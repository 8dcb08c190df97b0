// Seeded random programs that are rich in what the symbolic engine treats specially: jumps into and
// out of blocks, merges, tables, assumptions among assertions, cuts and mixed encodings.
import fc from 'fast-check';

class Writer {
  private labels = 0;
  private ahead: string[] = [];
  private isAtomic = false;

  constructor(private readonly dice: number[]) {}

  roll(sides: number) {
    return (this.dice.pop() ?? 0) % sides;
  }

  private pick<T>(...options: T[]) {
    return options[this.roll(options.length)];
  }

  private register() {
    return this.pick('a', 'b', 'c');
  }

  private index() {
    return this.pick('0', '2', `${this.register()} % 3`, `min(${this.register()}, 2)`);
  }

  private value(depth = 2): string {
    const kind = this.roll(depth > 0 ? 8 : 3);
    if (kind < 2) return this.register();
    if (kind === 2) return `t[${this.index()}]`;
    const [left, right] = [this.value(depth - 1), this.roll(2) ? this.value(depth - 1) : this.roll(4)];
    if (kind === 3) return `${this.pick('min', 'max')}(${left}, ${right})`;
    if (kind === 4) return `(${this.condition(0)} ? ${left} : ${right})`;
    return `(${left} ${this.pick('+', '+', '-', '*', '&', '^', '>>')} ${right})`;
  }

  private condition(depth = 1): string {
    if (depth > 0 && this.roll(3) === 0) {
      return `(${this.condition(0)} ${this.pick('&&', '||')} ${this.condition(0)})`;
    }
    return `${this.value(depth)} ${this.pick('==', '!=', '<', '<=', '>', '>=')} ${this.roll(2) ? this.value(0) : this.roll(4)}`;
  }

  private clock() {
    return `max(${this.register()}, ${this.pick(this.register(), `t[${this.index()}]`)})`;
  }

  private jump() {
    if (this.isAtomic) return '';
    if (this.ahead.length === 0 || this.roll(2)) this.ahead.push(`label${this.labels++}`);
    return `goto ${this.pick(...this.ahead)};`;
  }

  private atomic() {
    const wasAtomic = this.isAtomic;
    this.isAtomic = true;
    const text = `atomic ${this.block(0)}`;
    this.isAtomic = wasAtomic;
    return text;
  }

  private statement(depth: number): string {
    const simple = [
      () => `${this.register()} = ${this.value()};`,
      () => `${this.register()} = choose(${this.pick('0..=2', '1, 3', '0, 2..=3, 255')});`,
      () => `t[${this.index()}] = ${this.value(1)};`,
      () => `${this.register()} = m[${this.index()}];`,
      () => `m[${this.index()}] = ${this.value(1)};`,
      () => `assume(${this.condition()} || ${this.condition(0)});`,
      () =>
        this.roll(4) ? '' : `assert(${this.condition(0)} || ${this.condition(0)} || ${this.condition(0)});`,
      () => (this.ahead.length > 0 && !this.isAtomic ? `${this.ahead.pop()}:` : ''),
      () => `either { ${this.jump()} } or {}`,
      () => `assume(${this.register()} ${this.pick('<=', '>=', '>=', '==')} ${this.clock()});`,
      () => `${this.register()} = ${this.clock()};`,
      () =>
        `if (${this.condition()}) { ${this.roll(2) ? this.jump() : this.pick('assume(false);', `cut("n${this.roll(2)}", 1);`)} }`,
    ];
    const compound = [
      () => `if (${this.condition()}) ${this.block(depth - 1)} else ${this.block(depth - 1)}`,
      () =>
        `either ${[0, 1, 2]
          .slice(this.roll(2))
          .map(() => this.block(depth - 1))
          .join(' or ')}`,
      () => this.atomic(),
    ];
    return this.pick(...simple, ...(depth > 0 ? compound : []))();
  }

  private block(depth: number) {
    return `{ ${Array.from({ length: this.roll(4) }, () => this.statement(depth)).join(' ')} }`;
  }

  body(length: number) {
    const table = 't[1] = choose(0..=3); t[2] = choose(1..=3); assume(t[0] <= t[1] && t[1] <= t[2]);';
    const start = this.pick(
      '',
      'a = choose(0..=3); b = choose(0..=2); c = choose(1, 2);',
      `${table} a = choose(0..=2);`,
    );
    const statements = Array.from({ length }, () => this.statement(2));
    const labels = this.ahead.splice(0).map((label) => `${label}:`);
    return `{ u8 a, b, c, t[3]; ${start}\n${[...statements, ...labels].join('\n')} }`;
  }
}

export const OBSERVED = ['p', 'q', 'r', 's'];

/** As `.fp` text. Its final block has the registers in `OBSERVED`. */
export const programTexts = (threads: number, length: number) =>
  fc.noShrink(fc.noBias(fc.array(fc.nat(2 ** 20), { minLength: 600, maxLength: 600 }))).map((dice) => {
    const writer = new Writer(dice);
    const bodies = Array.from({ length: threads }, (_, i) => `thread t${i} ${writer.body(length)}`);
    const ending = `final { u8 p from t0.a, q from t${threads - 1}.b; u8 r = m[0], s = m[2]; }`;
    return ['shared u8 m[3] = {0, 1, 0};', ...bodies, ending].join('\n');
  });
