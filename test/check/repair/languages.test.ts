import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { fix, parseFile } from '../../../src/index.js';
import { folderWith } from '../../support/cli.js';
import { needs } from '../../support/needs.js';
import { inFullRun, oneIn } from '../../support/sweep.js';
import { addedLines, expectMinimal, fails, repair, sample } from './support.js';

const inC = (shared: string, writer: string, reader: string, after = '') => `#include <assert.h>
#include <pthread.h>
${shared}
void *writer(void *unused) {
  ${writer}
  return 0;
}
void *reader(void *unused) {
  ${reader}
  return 0;
}
int main(void) {
  pthread_t a, b;
  pthread_create(&a, 0, writer, 0);
  pthread_create(&b, 0, reader, 0);
  pthread_join(a, 0);
  pthread_join(b, 0);
  ${after}
}
`;
const ATOMICS = `#include <stdatomic.h>
#define GET(x) atomic_load_explicit(&(x), memory_order_relaxed)
#define SET(x, v) atomic_store_explicit(&(x), v, memory_order_relaxed)
atomic_int data, flag;`;
const PUBLISH = 'SET(data, 1);\n  atomic_store(&flag, 1);';

needs('clang')('C and C++', () => {
  oneIn(7).each([
    [
      'publish.c',
      'power',
      [
        'atomic_store_explicit(&ready, 1, memory_order_release);',
        'while (!atomic_load_explicit(&ready, memory_order_acquire)) {}',
      ],
    ],
    ['sleeper.c', 'tso', Array(2).fill('atomic_thread_fence(memory_order_seq_cst);')],
  ] as const)('%s under %s', async (name, model, lines) => {
    expect(addedLines(await expectMinimal(sample(`c/${name}`), name, model))).toEqual(lines);
  });

  inFullRun('repairs a list whose stale link could point anywhere', async () => {
    const shared = `${ATOMICS}\n#include <stdlib.h>\nstruct node { long value; struct node *next; } *_Atomic head, last;`;
    const push = 'struct node *n = malloc(sizeof *n);\n  n->next = &last;\n  SET(head, n);';
    const walk = 'struct node *n = GET(head);\n  if (n) assert(n->next->value == 0);';
    expect((await repair(inC(shared, push, walk), 'a.c', 'armv8')).repairs).toMatchObject([
      { strength: 'release' },
    ]);
  });

  inFullRun('spells orders as C++ does', async () => {
    const result = await repair(sample('c/spinlock.cpp'), 'a.cpp', 'armv8');
    expect(addedLines(result)).toEqual(['void unlock() { held.store(false, std::memory_order_release); }']);
  });

  oneIn(7).each([
    [
      'a body with no braces',
      inC(
        'volatile int data, flag;',
        'data = 1;\n  __atomic_store_n(&flag, 1, __ATOMIC_RELEASE);',
        'if (flag) assert(data); else return 0;',
      ),
      ['if (flag) { __atomic_thread_fence(__ATOMIC_ACQUIRE); assert(data); } else return 0;'],
    ],
    [
      'an order that a macro names',
      inC(
        `${ATOMICS}\n#define WEAK memory_order_relaxed`,
        PUBLISH,
        'if (atomic_load_explicit(&flag, WEAK)) assert(GET(data));',
      ),
      ['if (atomic_load_explicit(&flag, memory_order_acquire)) assert(GET(data));'],
    ],
    [
      'a macro that hides the order of two loads in one condition',
      inC(ATOMICS, PUBLISH, 'assert(!GET(flag) || GET(data));'),
      ['#define GET(x) atomic_load_explicit(&(x), memory_order_acquire)'],
    ],
    [
      'statements in a macro',
      inC(
        'volatile int data, flag;\n#define SEND(v) do { data = v; \\\n  flag = 1; } while (0)',
        'SEND(1);',
        'while (!flag);\n  assert(data);',
      ),
      [
        '#define SEND(v) do { data = v; __atomic_thread_fence(__ATOMIC_RELEASE); \\',
        '__atomic_thread_fence(__ATOMIC_ACQUIRE);',
      ],
    ],
    [
      'a compare-and-swap',
      inC(
        ATOMICS,
        PUBLISH,
        'int one = 1;\n  if (atomic_compare_exchange_strong_explicit(&flag, &one, 2, memory_order_relaxed,\n    memory_order_relaxed)) assert(GET(data));',
      ),
      [
        'if (atomic_compare_exchange_strong_explicit(&flag, &one, 2, memory_order_acquire,',
        'memory_order_acquire)) assert(GET(data));',
      ],
    ],
    [
      'a switch, a label, a literal and a statement expression',
      inC(
        'int data, flag; struct pair { int a, b; };',
        'struct pair p = (struct pair){1, 1};\n  switch (p.a) {\n  case 1: data = ({ int b = p.b; b; });\n  default: __atomic_store_n(&flag, 1, __ATOMIC_RELAXED);\n  }',
        'again: if (!__atomic_load_n(&flag, __ATOMIC_RELAXED)) goto again; /* } */\n  assert(data && "{");',
      ),
      [
        'default: __atomic_store_n(&flag, 1, __ATOMIC_RELEASE);',
        'again: if (!__atomic_load_n(&flag, __ATOMIC_ACQUIRE)) goto again; /* } */',
      ],
    ],
  ])('%s', async (_, text, lines) => {
    const result = await repair(text, 'a.c', 'armv8');
    expect(addedLines(result)).toEqual(lines);
    expect(await fails(result.text!, 'a.c', 'armv8')).toBe(false);
  });

  inFullRun(
    'says seq_cst wherever a store must stay ahead of a load, though Arm would not tell the difference',
    async () => {
      const text = inC(
        `${ATOMICS}\nint r, s;`,
        'SET(data, 1);\n  r = GET(flag);',
        'SET(flag, 1);\n  s = GET(data);',
        'assert(r || s);',
      );
      const { repairs } = await repair(text, 'a.c', 'armv8');
      expect(new Set(repairs.map(({ strength }) => strength))).toEqual(new Set(['seq_cst']));
    },
  );

  it('gives advice for plain accesses in one expression', async () => {
    const result = await repair(
      inC('volatile int data, flag;', 'data = 1;\n  flag = 1;', 'assert(!flag || data);'),
      'a.c',
      'armv8',
    );
    expect(result.repairs).toMatchObject([
      { kind: 'fence-after', position: { line: 5 } },
      { position: { line: 10 }, advice: 'make this load of flag atomic, with __ATOMIC_ACQUIRE' },
    ]);
    expect(result.diff).toBeUndefined();
  });

  it('repairs a header', async () => {
    const header = `${ATOMICS}\nstatic void send(void) {\n  SET(data, 1);\n  atomic_store_explicit(&flag, 1, memory_order_relaxed);\n}\n`;
    const folder = folderWith({
      'send.h': header,
      'a.c': inC('#include "send.h"', 'send();', 'if (flag) assert(data);'),
    });
    const result = await fix(await parseFile(join(folder, 'a.c')), { model: 'power' });
    expect(result).toMatchObject({
      changes: [{ file: join(folder, 'send.h'), line: 7 }],
      diff: expect.stringContaining('+  atomic_store_explicit(&flag, 1, memory_order_release);'),
    });
    expect(result).not.toHaveProperty('text');
  });
});

describe('LLVM IR', () => {
  const text = `@data = global i32 0
@flag = global i32 0
declare i32 @pthread_create(ptr, ptr, ptr, ptr)
declare void @abort()
define ptr @writer(ptr %unused) {
  store i32 1, ptr @data
  store i32 1, ptr @flag
  ret ptr null
}
define i32 @main() {
  %t = alloca i64
  %made = call i32 @pthread_create(ptr %t, ptr null, ptr @writer, ptr null)
  %f = load atomic i32, ptr @flag monotonic, align 4
  %d = load i32, ptr @data
  %bad = icmp ugt i32 %f, %d
  br i1 %bad, label %fail, label %done
fail:
  call void @abort()
  unreachable
done:
  ret i32 0
}
`;
  it('gets fences and orderings', async () => {
    expect(addedLines(await repair(text, 'a.ll', 'armv8'))).toEqual([
      'fence release',
      '%f = load atomic i32, ptr @flag acquire, align 4',
    ]);
  });
});

describe('TypeScript', () => {
  it('gets an order, and the import for it', async () => {
    const result = await repair(sample('typescript/ring-buffer.ts'), 'a.ts', 'armv8');
    expect(addedLines(result)).toEqual([
      "import { assert, ordered, threads } from 'fencepost/runtime';",
      "ordered('release').store(this.cursors, TAIL, tail + 1);",
    ]);
  });

  inFullRun('gets fences', async () => {
    expect(addedLines(await repair(sample('typescript/seqlock.ts'), 'a.ts', ['armv8', 'power']))).toContain(
      "fence('release');",
    );
  });

  it("keeps to the file's own style and names", async () => {
    const text = `import { assert, threads } from "fencepost/runtime"
const fence = new Int32Array(new SharedArrayBuffer(16))
const slots = [0, 1]
const run = (me: number) => { fence[slots[me]] = 1; fence[2 + me] = fence[1 - me] }
threads(run, run)
assert(fence[2] + fence[3] > 0)
`;
    expect(addedLines(await repair(text, 'a.ts', 'tso'))).toEqual([
      'import { assert, fence as fence_, threads } from "fencepost/runtime"',
      'const run = (me: number) => { fence[slots[me]] = 1; fence_(); fence[2 + me] = fence[1 - me] }',
    ]);
    expect(addedLines(await repair(text, 'a.ts', 'armv8'))).toEqual([
      'const run = (me: number) => { Atomics.store(fence, slots[me], 1); fence[2 + me] = Atomics.load(fence, 1 - me) }',
    ]);
  });

  it('repairs a module that the input imports', async () => {
    const folder = folderWith({
      'send.ts': 'export function send(cells: Int32Array): void {\n  cells[0] = 1;\n  cells[1]++;\n}\n',
      'a.ts': `import { assert, threads } from 'fencepost/runtime';
        import { send } from './send.js';
        const cells = new Int32Array(new SharedArrayBuffer(8));
        threads(() => send(cells), () => assert(Atomics.load(cells, 1) <= cells[0]));`,
    });
    const file = join(folder, 'send.ts');
    expect(await fix(await parseFile(join(folder, 'a.ts')), { model: 'pso' })).toMatchObject({
      changes: [
        { file, line: 1, added: ["import { fence } from 'fencepost/runtime';"] },
        { file, line: 3, added: ["  fence('release');"] },
      ],
    });
  });
});
