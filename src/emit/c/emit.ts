// A core program as C in SV-COMP's conventions, for CBMC, ESBMC and their kin. See docs/emitters.md.
import { hasBackwardEdge } from '../../ir/analyses/loops.js';
import { buildCfg } from '../../ir/cfg.js';
import type { Body, Program, Register, Shared } from '../../ir/program.js';
import { bodiesOf } from '../../ir/walk.js';
import { C_KEYWORDS, Identifiers } from '../identifiers.js';
import { cutsOf, isConcurrent, loadedVariables } from '../usage.js';
import { blockComment, boundsNotice, Lines, shellWord } from '../text.js';
import { CBody, declarator, nondet, variablesOf, type CFile } from './body.js';
import { cConstant, cType, isHelperName } from './expressions.js';

const UNWIND = 10;

/** Our own names, and what <pthread.h> brings in with it. */
const TAKEN = new Set([
  ...C_KEYWORDS,
  ...`abort asctime assert assume_abort_if_not chosen clock clone cpu ctime daylight difftime dysize getcpu getdate
    gmtime localtime main mktime nanosleep reach_bound reach_error replay_create setns strftime strptime
    threads time timegm timelocal timezone tzname tzset unshare ATOMIC NDEBUG NULL`.split(/\s+/),
]);
const isReserved = (name: string): boolean =>
  TAKEN.has(name) ||
  isHelperName(name) ||
  /^(pthread|sched|clock|timer|timespec)_|^(?!v_).*_[rtl]$|^[A-Z][A-Z\d]+_[A-Z\d_]+$/.test(name);

const CHECKS = `void reach_error(void) { assert(0); }
void __VERIFIER_assert(int cond) { if (!cond) { reach_error(); abort(); } }
void assume_abort_if_not(int cond) { if (!cond) abort(); }`;

const BOUND = `#ifdef CHECK_BOUNDS
void reach_bound(void) { __VERIFIER_assert(0); }
#else
void reach_bound(void) { abort(); }
#endif`;

const ATOMICS = `extern void __VERIFIER_atomic_begin(void);
extern void __VERIFIER_atomic_end(void);
#define ATOMIC(access) do { __VERIFIER_atomic_begin(); access; __VERIFIER_atomic_end(); } while (0)`;

const PRAGMAS = `/* The source may make comparisons whose result is fixed. */
#ifdef __clang__
#pragma clang diagnostic ignored "-Wtautological-compare"
#pragma clang diagnostic ignored "-Wconstant-logical-operand"
#elif defined __GNUC__
#pragma GCC diagnostic ignored "-Wtautological-compare"
#pragma GCC diagnostic ignored "-Wbool-compare"
#endif`;

function sharedDeclaration(variable: Shared, { shared }: CFile): string {
  const { initial, type, length } = variable;
  const values =
    initial === 'any' ? [] : initial.slice(0, initial.findLastIndex((value) => value !== 0n) + 1);
  const list = values.map((value) => cConstant(value, type)).join(', ');
  // Static, or compilers would take a name such as `log` or `y1` for the library's.
  return `static ${declarator(variable, shared)}${list && ` = ${length === undefined ? list : `{${list}}`}`};`;
}

function writeMain(program: Program, file: CFile, functions: readonly (string | undefined)[]): void {
  const { out } = file;
  const [init, final] = [functions[0], functions[functions.length - 1]];
  const threads = functions.slice(1, -1);
  const loaded = loadedVariables(program);
  for (const { name, type, length, initial } of program.shared) {
    const cell = file.shared.spell(name);
    if (!loaded.has(name)) out.add(`(void)${cell};`);
    if (initial !== 'any') continue;
    if (length === undefined) out.add(`${cell} = ${nondet(type, file)};`);
    else
      out.add(`for (int chosen = 0; chosen < ${length}; chosen++) ${cell}[chosen] = ${nondet(type, file)};`);
  }
  if (init) out.add(`${init}();`);
  if (isConcurrent(program)) {
    out.add(`pthread_t threads[${threads.length}];`);
    threads.forEach((name, t) => out.add(`pthread_create(&threads[${t}], 0, ${name}, 0);`));
    threads.forEach((_, t) => out.add(`pthread_join(threads[${t}], 0);`));
  } else if (threads[0]) out.add(`${threads[0]}();`);
  if (final) out.add(`${final}();`);
  out.add('return 0;');
}

function writeFunctions(program: Program, file: CFile): void {
  const { out, names } = file;
  const bodies = bodiesOf(program);
  const functions = bodies.map((body, i) => {
    const thread = i ? program.threads.at(i - 1) : undefined;
    if (thread) return names.fresh(`thread_${thread.name}`);
    return body.statements.length ? names.fresh(i ? 'run_final' : 'run_init') : undefined;
  });
  const results = new Map<Register, string>();
  for (const each of program.final.registers) {
    if (!each.from) continue;
    results.set(each, names.fresh(`last_${each.from.thread}_${each.from.register}`));
    out.add(`${cType(each.type)} ${results.get(each)};`);
  }

  const writeFunction = (body: Body, name: string, thread: string | undefined): void => {
    const spawned = thread !== undefined && isConcurrent(program);
    const writer = new CBody(body, file, spawned);
    out.add('');
    out.add(spawned ? `void *${name}(void *_unused) {` : `void ${name}(void) {`);
    out.indented(() => {
      writer.write((each) => results.get(each));
      for (const [{ from }, result] of results)
        if (from && from.thread === thread) out.add(`${result} = ${writer.registers.spell(from.register)};`);
      if (spawned) out.add('return _unused;');
    });
    out.add('}');
  };
  functions.forEach((name, i) => name && writeFunction(bodies[i], name, program.threads[i - 1]?.name));
  out.add('');
  out.add('int main(void) {');
  out.indented(() => writeMain(program, file, functions));
  out.add('}');
}

function opening(program: Program, fileName: string, hasCuts: boolean): string {
  const hasLoops = bodiesOf(program).some(({ statements }) => hasBackwardEdge(buildCfg(statements)));
  return blockComment([
    `cbmc ${shellWord(fileName)}${hasLoops ? ` --unwind ${UNWIND} --unwinding-assertions` : ''}`,
    '',
    'Written by Fencepost. The source program can fail if and only if reach_error() can be called.',
    ...(hasLoops ? ['A failed unwinding assertion means only that a loop can run for longer.'] : []),
    ...boundsNotice(program),
    ...(hasCuts
      ? ['', 'A run that meets a bound ends at reach_bound(). With -DCHECK_BOUNDS that is an error.']
      : []),
  ]);
}

/** `fileName` is that of the output, for the command that opens it. */
export function emitC(core: Program, { fileName }: { readonly fileName: string }): string {
  const names = new Identifiers(isReserved);
  const file: CFile = {
    out: new Lines(),
    names,
    shared: variablesOf(core.shared, names),
    helpers: new Map(),
  };
  for (const variable of core.shared) file.out.add(sharedDeclaration(variable, file));
  writeFunctions(core, file);

  const hasCuts = cutsOf(core).length > 0;
  const headers = ['assert.h', ...(isConcurrent(core) ? ['pthread.h'] : []), 'stdint.h'];
  const sections = [
    opening(core, fileName, hasCuts),
    headers.map((header) => `#include <${header}>`).join('\n'),
    PRAGMAS,
    `extern void abort(void);\n${CHECKS}`,
    hasCuts ? BOUND : '',
    isConcurrent(core) ? ATOMICS : '',
    [...file.helpers.values()].sort().join('\n'),
    file.out.toString().trimStart(),
  ];
  return `${sections.filter(Boolean).join('\n\n')}\n`;
}

export { emitReplayHarness } from './replay-harness.js';
