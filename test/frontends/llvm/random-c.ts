import fc from 'fast-check';

const TYPES = ['uint8_t', 'int8_t', 'uint16_t', 'int16_t', 'uint32_t', 'int32_t', 'uint64_t', 'int64_t'];

/** A function `name` that always ends, has no undefined behaviour under -fwrapv, and hashes its variables. */
export function randomFunction(name: string, seed: number) {
  const numbers = fc.sample(fc.noBias(fc.nat(1 << 20)), { seed, numRuns: 3000 });
  let used = 0;
  const below = (limit: number) => numbers[used++ % numbers.length] % limit;
  const pick = <T>(items: T[]) => items[below(items.length)];
  const oneOf = (...makers: (() => string)[]) => pick(makers)();
  const [shared, list, record] = ['g', 'list', 'rec'].map((suffix) => `${name}_${suffix}`);
  const scalars = ['a', 'b', 'c', 'd', shared, 's.x', 's.y', `${record}.x`, `${record}.y`];
  const index = () => (below(2) ? `${below(3)}` : `(uint8_t)${pick(scalars)} % 3`);
  const place = (): string =>
    oneOf(
      () => pick(scalars),
      () => pick(scalars),
      () => `own[${index()}]`,
      () => `${list}[${index()}]`,
      () => '(*p)',
      () => `heap[${index()}].${pick(['x', 'y'])}`,
    );
  const value = (depth = 2): string =>
    depth === 0
      ? oneOf(
          place,
          place,
          () => `${below(5)}`,
          () => `${pick([-1, 127, 255, 65536, -2147483647])}`,
        )
      : oneOf(
          () => value(0),
          () =>
            `(${value(depth - 1)} ${pick('+ - * & | ^ < <= == != && ||'.split(' '))} ${value(depth - 1)})`,
          () => `((${pick(TYPES)})${value(depth - 1)} ${pick(['>>', '/', '%'])} ${1 + below(7)})`,
          () => `(${value(0)} ? ${value(depth - 1)} : ${value(depth - 1)})`,
          () => `${name}_mix(${value(depth - 1)}, ${value(0)})`,
        );
  const labels = new Set<string>();
  const block = (depth: number, inLoop: boolean): string =>
    Array.from({ length: 1 + below(3) }, () => statement(depth, inLoop)).join('\n');
  const statement = (depth: number, inLoop: boolean): string => {
    const assignment = () => `${place()} ${pick(['=', '+=', '^='])} ${value()};`;
    const simple = [
      assignment,
      assignment,
      () => `p = ${pick([`&own[${index()}]`, `&${list}[${index()}]`, '&s.y', `&heap[${index()}].y`])};`,
      () =>
        pick([`s = ${record};`, `${record} = s;`, `heap[${index()}] = s;`, 'memset(own, 1, sizeof own);']),
      () => (inLoop ? `if (${value(1)}) ${pick(['break', 'continue'])};` : assignment()),
      () => `if (${value(1)} && fuel-- > 0) goto L${below(2)};`,
      () => {
        const label = `L${below(2)}`;
        return labels.has(label) || !labels.add(label) ? assignment() : `${label}:;`;
      },
    ];
    if (depth === 0) return oneOf(...simple);
    const [inner, body] = [() => block(depth - 1, inLoop), () => block(depth - 1, true)];
    return oneOf(
      () => oneOf(...simple),
      () => `if (${value()}) { ${inner()} } else { ${inner()} }`,
      () => `for (i${depth} = 0; i${depth} < ${below(2) ? 2 : index()}; i${depth}++) { ${body()} }`,
      () => `while (${value(1)} && fuel-- > 0) { ${body()} }`,
      () => `switch (${index()}) { case 0:; ${inner()} case 1:; ${inner()} break; default:; ${inner()} }`,
    );
  };
  const start = () => (below(2) ? `in(${below(300)})` : `${below(4)}`);
  const body = [block(2, false), block(2, false)].join('\n');
  const all = [
    ...scalars,
    ...[0, 1, 2].flatMap((i) => [`own[${i}]`, `${list}[${i}]`, `heap[${i}].x`, `heap[${i}].y`]),
  ];
  return `${pick(TYPES)} ${shared} = 3; int ${list}[3] = {1, 2}; struct ${record} { ${pick(TYPES)} x; int y; } ${record} = {5, 6};
static ${pick(TYPES)} ${name}_mix(${pick(TYPES)} u, ${pick(TYPES)} v) { if (u > v) return u; return v + 1; }
__attribute__((noinline)) uint64_t ${name}(void) {
${['a', 'b', 'c', 'd'].map((variable) => `${pick(TYPES)} ${variable} = ${start()};`).join(' ')}
int own[3] = {${start()}, ${start()}}, *p = own, fuel = 5, i1 = 0, i2 = 0;
struct ${record} s = {${start()}, ${start()}}, *heap = calloc(3, sizeof s);
${body}
${['L0', 'L1'].map((label) => (labels.has(label) ? '' : `${label}:;`)).join('')}
uint64_t hash = 0; ${all.map((each) => `hash = hash * 31 + ${each};`).join(' ')}
return hash;
}\n`;
}
