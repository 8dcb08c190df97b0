// A program written against version 0.1.0. It must always compile, and run to its end.
import {
  check,
  emit,
  fix,
  formatResult,
  InputError,
  OutOfResources,
  parse,
  parseFile,
  translate,
} from 'fencepost';
import type {
  CheckOptions,
  CheckResult,
  FixResult,
  Format,
  InputKind,
  ModelName,
  ParseOptions,
  Program,
  Repair,
  TranslateOptions,
} from 'fencepost';
import { assert, assume, choose, fence, ordered, simulate, threads } from 'fencepost/runtime';
import type { Order, Simulation } from 'fencepost/runtime';

/** Compiles only if the values have this type. */
const are = <T>(...values: T[]) => values;

type Position = { file: string; line: number; column: number };
type Violation = Extract<CheckResult, { verdict: 'violation' }>;
type Event = Violation['execution']['events'][number];

// These sets may grow, but never shrink.
const models = are<ModelName>('sc', 'tso', 'pso', 'armv8', 'power');
const aliases = ['x86', 'arm64', 'aarch64', 'ppc'] as const;
const formats = are<Format>('fp', 'c', 'promela', 'ts', 'dimacs');
const orders = ['relaxed', 'acquire', 'release', 'acq_rel', 'seq_cst'] as const;
are<Order>(...orders);
are<InputKind>('fp', 'litmus', 'c', 'c++', 'll', 'ts');
are<CheckResult['engine']>('explicit', 'symbolic', 'spin');
are<Violation['trace'][number]['kind']>('load', 'store', 'update', 'buffer', 'flush', 'choice', 'failure');
are<Violation['cycle'][number]['relation']>('po', 'rf', 'co', 'fr', 'atomic');
are<Extract<Event, { order: unknown }>['order']>(
  ...orders,
  'arm_plain',
  'arm_acquire',
  'arm_acquire_pc',
  'arm_release',
  'arm_acq_rel',
);
are<Repair['kind']>('fence-before', 'fence-after', 'stronger-fence', 'order');
are<Repair['strength']>(...orders, 'mfence', 'sfence', 'lfence', 'sync', 'lwsync', 'isync', 'eieio');
are<Repair['strength']>('dmb_sy', 'dmb_ld', 'dmb_st', 'dsb_sy', 'dsb_ld', 'dsb_st', 'isb');
are<OutOfResources['resource']>('time', 'memory', 'workers');

are<ParseOptions>(
  {},
  { kind: 'c', defines: ['N=1'] as const, includes: ['.'] as const, clang: 'clang', unroll: 1, timeout: 1 },
);
const translateOptions = are<TranslateOptions>(
  {},
  { contexts: 2, unroll: 1, buffer: 1, timeout: 1 },
  { armRmw: 'exclusives', armAcquire: 'ldar', powerSync: 'leading' },
  { armRmw: 'lse', armAcquire: 'ldapr', powerSync: 'trailing' },
);
are<CheckOptions>(
  ...translateOptions,
  { complete: true, engine: 'symbolic', solver: 'cadical' },
  { engine: 'explicit' },
  { engine: 'spin' },
);

// A result that was stored has no later field, so each of those is optional.
are<CheckResult>({
  formatVersion: 1,
  file: 'a.fp',
  model: 'sc',
  verdict: 'safe',
  bounds: {},
  engine: 'explicit',
  seconds: 0,
});

function readViolation({ failure, cause, threads, trace, cycle, reordered, execution }: Violation) {
  are<{ message: string; thread: string; position: Position; source?: string }>(failure);
  are<string>(cause, ...threads);
  are<{
    kind: string;
    thread: string;
    position: Position;
    text: string;
    note?: string;
    events: readonly number[];
  }>(...trace);
  are<{ relation: string; from: number; to: number }>(...cycle);
  are<readonly [number, number]>(...execution.po, ...execution.rf, ...execution.co, ...execution.fr);
  for (const { first, second } of reordered)
    are<{ id: number; location: string; value: string; order: string }>(first, second);
  for (const event of execution.events) {
    are<{ id: number; thread: string; position: Position }>(event);
    if (event.kind === 'fence') are<string>(event.barrier);
    if (event.kind === 'read' || event.kind === 'write')
      are<string>(event.location, event.value, event.order);
  }
  return failure.message;
}

/** The verdicts are a closed set: with one more, this and `readFix` would lack a return. */
function readCheck(result: CheckResult): string {
  are<{
    formatVersion: 1;
    file: string;
    model: ModelName;
    bounds: Readonly<Record<string, number>>;
    engine: string;
    seconds: number;
  }>(result);
  switch (result.verdict) {
    case 'safe':
    case 'safe-within-bounds':
      return 'pass';
    case 'violation':
      return readViolation(result);
    case 'unknown':
      return result.reason;
  }
}

function readFix(result: FixResult): string {
  are<{ formatVersion: 1; file: string; models: readonly ModelName[]; seconds: number }>(result);
  switch (result.verdict) {
    case 'mended':
    case 'nothing-to-mend':
      are<{ cheapest: boolean; checks: readonly CheckResult[]; diff?: string; text?: string }>(result);
      are<{ kind: string; position: Position; strength: string; text: string; advice?: string }>(
        ...result.repairs,
      );
      are<{ file: string; line: number; removed: readonly string[]; added: readonly string[] }>(
        ...result.changes,
      );
      return are<Repair>(...result.repairs)
        .map(({ strength }) => strength)
        .join();
    case 'unmendable':
      return readViolation(result.violation);
    case 'unknown':
      return result.reason;
  }
}

export function simulated(): Promise<void> {
  return simulate((run: Simulation) => ({
    init: () => are<bigint>(run.choose([0, 1], [4n, 5n]), run.initial(0, [0, 1])),
    threads: [
      function* () {
        yield run.lap();
      },
    ],
    final() {
      run.assume(true, 'a.fp:1');
      run.assert(true, 'a.fp:2', 'a message');
      run.refuse('a.fp:3', 'a reason');
    },
  }));
}

function same(found: unknown, expected: unknown) {
  if (found !== expected) throw new Error(`found ${found}, and not ${expected}`);
}
const errorOf = (promise: Promise<unknown>) => promise.catch((error: unknown) => error);

const program: Program = await parseFile('buffering.fp', { kind: 'fp' });
same(program.file, 'buffering.fp');
const results: CheckResult[] = [];
for (const model of [...models, ...aliases]) results.push(await check(program, { model }));
same(results.map(({ model }) => model).join(), `${models.join()},tso,armv8,armv8,power`);
same(results.map(readCheck).join(), `pass${',both read 0'.repeat(8)}`);
same(formatResult(results[1]).includes('both read 0'), true);
same((await check(await parseFile('buffering.litmus'))).model, 'tso');

same(readFix(await fix(program, { model: 'x86' })), 'seq_cst,seq_cst');
same(
  readFix(await fix(await parseFile('publish.fp'), { model: ['tso', 'arm64'] as const })),
  'release,acquire',
);

const translation: Program = await translate(program, { model: 'tso', buffer: 2 });
same(readCheck(await check(translation)), 'both read 0');
same(readCheck(await check(await parse(await emit(translation)), { model: 'sc' })), 'both read 0');
const texts: string[] = await Promise.all(formats.map((format) => emit(translation, format)));
same(new Set(texts).size, formats.length);

const bad = await errorOf(
  parse(
    Uint8Array.from('thread t { x = 1; }', (letter) => letter.charCodeAt(0)),
    { file: 'a.fp' },
  ),
);
assert(bad instanceof InputError, 'bad input throws InputError');
are<{ message: string; position?: Position; sourceLine?: string }>(bad, new InputError('a message'));
same(
  [bad.name, bad.position?.file, bad.position?.line, bad.position?.column, bad.sourceLine].join(),
  'InputError,a.fp,1,12,thread t { x = 1; }',
);
const late = await errorOf(
  parse('thread t { int r; for (i in 0..9) r++; }'.replace('r++;', `{ ${'r++;'.repeat(20_000)} }`), {
    timeout: 1e-6,
  }),
);
assume(late instanceof OutOfResources);
same(`${late.name} ${late.resource}`, 'OutOfResources time');

const cells = new Int32Array(2);
const body = (index: number) => ordered('release').store(cells, index, choose(7, 7));
threads(body, body);
fence();
fence('acquire');
same(cells.join(), '7,7');
same(typeof simulate, 'function');
