// A core program as a Promela model for SPIN. See docs/emitters.md.
import { analyseValues } from '../../ir/analyses/values.js';
import { join, type Values } from '../../ir/analyses/value-sets.js';
import type { Budget } from '../../ir/budget.js';
import { lengthOf } from '../../ir/layout.js';
import { delayChoices, undelayRun } from '../../ir/passes/delay-choices.js';
import type { Bound, Program, Register, Shared } from '../../ir/program.js';
import type { Run } from '../../ir/run.js';
import { bodiesOf, exportedRegisters } from '../../ir/walk.js';
import { C_KEYWORDS, Identifiers } from '../identifiers.js';
import { blockComment, boundsNotice, comment, Lines, shellWord } from '../text.js';
import { cutsOf, loadedVariables } from '../usage.js';
import { literal } from './expressions.js';
import { chooseIntoScalars, hasRivals, prepare, withoutNotes } from './prepare.js';
import { declaration, LOCK, MODELLED, Process, type ProcessPlan, type PromelaFile } from './process.js';
import { findSteps } from './steps.js';
import { addMarks, reachedCuts, readTrail } from './trail.js';

/** Promela's keywords, the lower-case macros and fields of the C that SPIN writes, and our own names. */
const TAKEN = new Set([
  ...C_KEYWORDS,
  ...`active always assert atomic bit byte c_code c_decl c_expr c_state c_track chan d_step D_proctype empty
    enabled equivalent eval eventually fi full get_priority hidden implies in init inline len local ltl mtype
    nempty never next nfull notrace np_ od of pc_value pid print printf printm priority proctype provided release
    run scanf select set_priority show skip stronguntil timeout trace unless until weakuntil xr xs
    IfNotBlocked PanSource Pclaim Pfinal Pinit SpinVersion StackSize UnBlock rand sv uchar uint ulong ushort
    assume final finished ${LOCK} ${MODELLED} reach_bound stop`.split(/\s+/),
]);

/** SPIN reads labels by their prefixes, and its C has a macro for most words in capitals but for registers. */
const isReserved = (name: string): boolean =>
  TAKEN.has(name) ||
  /^(end|accept|progress|Pthread_|(si|sa|st|sigev)_|(Air|minseq|maxseq)\d|[GLP]_)/.test(name) ||
  (/^[A-Z][A-Z\d_]+$/.test(name) && !/^([AC-Z]\d+|[ER]([A-D]X|[SD]I|[SB]P))(_\d+)?$/.test(name));

const ASSUME = '#define assume(condition) if :: (condition) :: else -> goto stop fi';
const REACH_BOUND = `#ifdef CHECK_BOUNDS
#define reach_bound assert(false)
#else
#define reach_bound goto stop
#endif`;

const DEPTH = 1_000_000;

export interface PromelaModel {
  readonly text: string;
  /** What the C compiler needs for pan.c. */
  readonly flags: readonly string[];
  /** For a traced model: from what pan prints along a trail, and from what it prints in a search. */
  runOf(output: string): Run;
  cutsOf(output: string): Bound[];
}

function flagsFor(program: Program): string[] {
  const declared = [program.shared, ...bodiesOf(program).map(({ registers }) => registers)].flat();
  const bytes = declared.reduce((sum, each) => sum + 8 * lengthOf(each), 1024 + 16 * program.threads.length);
  return ['-fwrapv', '-DSAFETY', `-DVECTORSZ=${2 ** Math.ceil(Math.log2(bytes))}`];
}

/** Declares a variable, and gives the assignments that its declaration cannot make. */
function declareShared(variable: Shared, { out, analysis, shared }: PromelaFile): string[] {
  const { name, initial } = variable;
  if (initial === 'any') throw new Error('unknown memory must be guessed first');
  const values = initial.reduce(
    (all: Values, _, i) => join(all, analysis.cell(variable, i)),
    analysis.cell(variable, 0),
  );
  const isUniform = initial.every((value) => value === initial[0]);
  const start = isUniform && initial[0] ? ` = ${literal(initial[0])}` : '';
  out.add(`${declaration(shared(name), variable, values)}${start};`);
  return isUniform
    ? []
    : initial.flatMap((value, i) => (value ? `${shared(name)}[${i}] = ${literal(value)};` : []));
}

function writeProcesses(program: Program, plans: readonly ProcessPlan[], file: PromelaFile): void {
  const { out, names, analysis } = file;
  const { threads, final } = program;
  const setUp = program.shared.flatMap((variable) => declareShared(variable, file));
  const hasFinal = final.statements.length > 0;
  const results = new Map<Register, string>();
  for (const each of hasFinal ? final.registers : []) {
    if (!each.from) continue;
    const name = names.fresh(`last_${each.from.thread}_${each.from.register}`);
    results.set(each, name);
    out.add(`${declaration(name, each, analysis.register(threads.length + 1, each.name))};`);
  }
  if (hasFinal) out.add('byte finished;');
  const processes = threads.map(({ name }) => names.fresh(`thread_${name}`));

  const write = (heading: string, plan: ProcessPlan, body: (process: Process) => void): void => {
    out.add('');
    out.add(`${heading} {`);
    out.indented(() => body(new Process(plan, file)));
    out.add('}');
  };
  threads.forEach(({ name }, t) =>
    write(`proctype ${processes[t]}()`, plans[t + 1], (process) => {
      const handOver = [...results].flatMap(([{ from }, result]) =>
        from?.thread === name ? `${result} = ${process.register(from.register)};` : [],
      );
      process.write(undefined, [], hasFinal ? [...handOver, 'finished++;'] : []);
    }),
  );
  if (hasFinal) {
    write('proctype final()', plans[threads.length + 1], (process) => {
      const takeOver = [...results].map(([{ name }, result]) => `${process.register(name)} = ${result};`);
      process.write(`finished == ${threads.length}`, takeOver, []);
    });
  }
  const launches = [...processes, ...(hasFinal ? ['final'] : [])].map((name) => `run ${name}();`);
  write('init', plans[0], (process) => process.write(undefined, setUp, launches));
}

/** A `traced` model prints what it does. */
export function buildModel(core: Program, traced: boolean, budget?: Budget): PromelaModel {
  const silent = withoutNotes(core);
  const choosing = chooseIntoScalars(delayChoices(silent));
  const program = prepare(traced ? addMarks(choosing) : choosing, traced);
  const plans = bodiesOf(program).map((body, index): ProcessPlan => {
    const rivals = hasRivals(program, index);
    return {
      index,
      body,
      hasRivals: rivals,
      steps: findSteps(body, exportedRegisters(program, index), rivals),
    };
  });
  const names = new Identifiers(isReserved);
  // SPIN moves a variable that nothing reads out of the state, and in among the globals of its own C.
  const loaded = loadedVariables(program);
  const spellings = new Map(
    program.shared.map(({ name }) => [name, names.fresh(loaded.has(name) ? name : `unread_${name}`)]),
  );
  const isLocking = plans.some(({ steps }) => steps.locking.size > 0);
  const file: PromelaFile = {
    out: new Lines(),
    names,
    analysis: analyseValues(program, { budget }),
    shared: (name) => spellings.get(name) ?? name,
    reportedCuts: traced ? cutsOf(core) : undefined,
    isLocking,
    namesLock: isLocking,
    refuses: false,
  };
  writeProcesses(program, plans, file);
  const macros = [ASSUME, ...(cutsOf(core).length ? [REACH_BOUND] : [])].join('\n');
  const flags = [
    file.namesLock ? `bit ${LOCK};\n` : '',
    file.refuses
      ? `bit ${MODELLED}; ${comment('If this assertion fails, the model cannot go on: it is no verdict.')}\n`
      : '',
  ];
  const text = `${macros}\n\n${flags.join('')}${file.out.toString()}\n`;
  return {
    text,
    flags: flagsFor(program),
    runOf: (output) => undelayRun(silent, readTrail(core, output)),
    cutsOf: (output) => reachedCuts(core, output),
  };
}

/** `fileName` is that of the output, for the command that opens it. */
export function emitPromela(core: Program, { fileName }: { readonly fileName: string }): string {
  const { text, flags } = buildModel(core, false);
  const opening = blockComment([
    `spin -a ${shellWord(fileName)} && gcc -O2 ${flags.join(' ')} -o pan pan.c && ./pan -n -m${DEPTH}`,
    '',
    'Written by Fencepost. The source program can fail if and only if an assertion can be violated.',
    'If pan says that the search depth is too small, raise -m.',
    ...boundsNotice(core),
    ...(cutsOf(core).length
      ? ['', 'A thread that meets a bound stops at reach_bound. With spin -DCHECK_BOUNDS that is an error.']
      : []),
  ]);
  return `${opening}\n\n${text}`;
}
