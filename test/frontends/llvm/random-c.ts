import { dice } from './dice.js';

const TYPES = ['uint8_t', 'int8_t', 'uint16_t', 'int16_t', 'uint32_t', 'int32_t', 'uint64_t', 'int64_t'];

/** A function `name` that always ends, has no undefined behaviour under -fwrapv, and hashes its variables. */
export function randomFunction(name: string, seed: number) {
  const { below, pick, oneOf } = dice(seed);
  const [shared, list, record] = ['g', 'list', 'rec'].map((suffix) => `${name}_${suffix}`);
  const scalars = ['a', 'b', 'c', 'd', shared, 's.x', 's.y', `${record}.x`, `${record}.y`];
  const ints = ['e', `${name}_u`, `${name}_v`, `${name}_w`];
  const address = () =>
    oneOf(
      () => `&${pick(ints)}`,
      () => `&${pick(ints)}`,
      () => pick([`&own[${index()}]`, `&${list}[${index()}]`, '&s.y', `&heap[${index()}].y`]),
      () => pick(['*pp', `${name}_cursor`, '&node->value', `${name}_table[${index()}]`]),
    );
  const index = () => (below(2) ? `${below(3)}` : `(uint8_t)${pick(scalars)} % 3`);
  const place = (): string =>
    oneOf(
      () => pick(scalars),
      () => pick(scalars),
      () => `own[${index()}]`,
      () => `${list}[${index()}]`,
      () => pick(['(*p)', '(*p)', '(**pp)', `(*${name}_cursor)`, 'node->value']),
      () => pick(ints),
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
      () => `${pick(['p', 'p', '*pp', `${name}_cursor`])} = ${address()};`,
      () => `${pick(['*p', '**pp'])} = ${value(0)}; p = ${address()};`,
      () =>
        oneOf(
          () => `p = ${value(0)} ? ${address()} : ${address()};`,
          () => `p = (int *)((uintptr_t)${address()} ^ in(0));`,
          () => `pp = ${pick(['&q', `&${name}_cursor`, `&${name}_table[${index()}]`])};`,
          () => `if (${value(0)}) pp = &${name}_table[${below(3)}];`,
          () => 'node = node->next;',
          () => `node->next = &${name}_ring[${index()}];`,
        ),
      () =>
        oneOf(
          () => `${pick(['action', `${name}_add`, `${name}_swap`])}(${address()}, ${address()});`,
          () => `action = ${value(0)} ? ${name}_add : ${name}_swap;`,
          () => `s = ${name}_pair(${value(0)}, ${address()});`,
          () => `{ int scoped = ${value(0)}; action(&scoped, ${address()}); a ^= scoped; }`,
          () => `__atomic_fetch_${pick(['add', 'xor'])}(${address()}, ${value(0)}, __ATOMIC_RELAXED);`,
          () => `__atomic_compare_exchange_n(${address()}, &e, ${value(0)}, 0, 0, 0);`,
        ),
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
      () => `do { ${body()} } while (in(1) && fuel-- > ${below(5)});`,
      () => `{ int turn = ${value(0)}; b += turn; ${inner()} }`,
      () => `switch (${index()}) { case 0:; ${inner()} case 1:; ${inner()} break; default:; ${inner()} }`,
    );
  };
  const start = () => (below(2) ? `in(${below(300)})` : `${below(4)}`);
  const body = block(2, false);
  const all = [
    ...scalars,
    ...ints,
    ...[0, 1, 2].map((i) => `${name}_ring[${i}].value`),
    ...[0, 1, 2].flatMap((i) => [`own[${i}]`, `${list}[${i}]`, `heap[${i}].x`, `heap[${i}].y`]),
  ];
  return `${pick(TYPES)} ${shared} = 3; int ${list}[3] = {1, 2}; struct ${record} { ${pick(TYPES)} x; int y; } ${record} = {5, 6};
static ${pick(TYPES)} ${name}_mix(${pick(TYPES)} u, ${pick(TYPES)} v) { if (u > v) return u; return v + 1; }
int ${name}_u, ${name}_v = 7, ${name}_w, *${name}_cursor = &${name}_w, *${name}_table[3] = {&${name}_u, &${name}_v, ${list}};
struct ${name}_node { int value; struct ${name}_node *next; } ${name}_ring[3] = {{1, ${name}_ring + 1}, {2, ${name}_ring + 2}, {3, ${name}_ring}};
static void ${name}_add(int *to, int *from) { *to += *from + 1; }
static void ${name}_swap(int *u, int *v) { int old = *u; *u = *v; *v = old; }
static struct ${record} ${name}_pair(int x, int *y) { struct ${record} pair = {x, *y}; return pair; }
__attribute__((noinline)) uint64_t ${name}(void) {
${['a', 'b', 'c', 'd'].map((variable) => `${pick(TYPES)} ${variable} = ${start()};`).join(' ')}
int own[3] = {${start()}, ${start()}}, e = 1, *p = ${pick(['own', '&e', `&${name}_u`])}, *q = &${name}_v, **pp = &q, fuel = 5, i1 = 0, i2 = 0;
struct ${name}_node *node = ${name}_ring; void (*action)(int *, int *) = ${name}_add;
struct ${record} s = {${start()}, ${start()}}, *heap = calloc(3, sizeof s);
${body}
${['L0', 'L1'].map((label) => (labels.has(label) ? '' : `${label}:;`)).join('')}
uint64_t hash = 0; ${all.map((each) => `hash = hash * 31 + ${each};`).join(' ')}
free(heap);
return hash;
}\n`;
}
