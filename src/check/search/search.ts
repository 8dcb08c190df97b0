// The one search behind `check`, `litmus` and `fix`. It gives the explorer and the translation turns of fixed,
// growing effort, so that every machine gets the same verdict. docs/verdicts.md has the order.
import { OutOfResources } from '../../ir/budget.js';
import type { Program } from '../../ir/program.js';
import { isAccess, someStatement } from '../../ir/walk.js';
import { hasStoreBuffers, type ContextSearch } from '../../models/model.js';
import { sc } from '../../models/sc/model.js';
import { Deepening } from './contexts.js';
import { Exploration, type Allowance } from './exploration.js';
import { guessesMuch, searchInterleavings } from './interleavings.js';
import { LoopingSearch } from './looping.js';
import type { Failure, Finding, Pass, Question } from './question.js';
import type { Task } from './task.js';

/** States for a look at the program under SC, beside the search that was asked for. */
const SC_EFFORT = 100_000;
/** States for the explicit engine before the explorer has its turn. */
const FIRST_STATES = 200_000;

/** The explorer's steps: a few million take a second. */
const HASTY_STEPS = 300_000;
const LISTING_STEPS = 1_000_000;
const FIRST_STEPS = 4_000_000;
const GROWTH = 4;
/** What a proof is worth, and a pass that cuts loops. With `complete`, a proof is worth some hours. */
const WORTH = { proof: 256_000_000, bounded: 16_000_000 };
const COMPLETE_STEPS = 1e11;

/** A failure under SC is one under every model, and the explicit engine finds it with no bounds. */
export async function failureUnderSc(task: Task, question: Question = {}): Promise<Failure | undefined> {
  const { engineName } = task;
  try {
    task.enter('trying sequential consistency');
    task.engineName = 'explicit';
    const answer = await new LoopingSearch(task, question, {}, sc).ask({ effort: SC_EFFORT });
    return answer.kind === 'failure' ? { kind: 'failure', bounds: [], witness: answer.witness } : undefined;
  } catch (error) {
    if (error instanceof OutOfResources) return undefined;
    throw error;
  } finally {
    task.engineName = engineName;
  }
}

/** What the explorer may have spent by the end of a turn. */
function allowanceFor(turn: number, { options }: Task, { haste, observed }: Question): Allowance {
  if (haste || observed) return { effort: haste ? HASTY_STEPS : LISTING_STEPS };
  return {
    effort: FIRST_STEPS * GROWTH ** turn,
    ...WORTH,
    ...(options.complete && { proof: COMPLETE_STEPS }),
  };
}

/** The explorer alone, for as long as it takes. It gives up only where it must hand over. */
async function exploreAlone(exploration: Exploration, { haste }: Question): Promise<Finding> {
  for (let effort = haste ? HASTY_STEPS : FIRST_STEPS; ; effort *= GROWTH) {
    const finding = await exploration.turn({ effort, proof: COMPLETE_STEPS });
    if (finding.kind !== 'gave-up' || haste || exploration.hasDoubts) return finding;
    // With no loop to cut, there is nothing else to try.
    if (!exploration.isPromising({ proof: COMPLETE_STEPS })) return exploration.prove({ effort: Infinity });
  }
}

/** Gives up where the translation is to have the rest of the time. */
async function takeTurns(
  exploration: Exploration,
  translation: Deepening,
  task: Task,
  question: Question,
): Promise<Finding> {
  for (let turn = 0; ; turn++) {
    const allowance = allowanceFor(turn, task, question);
    const explored = await exploration.turn(allowance);
    if (
      explored.kind !== 'gave-up' ||
      question.haste ||
      question.observed ||
      !exploration.isPromising(allowance)
    )
      return explored;
    const translated = await translation.turn(GROWTH ** turn);
    if (translated.kind !== 'gave-up') return translated;
  }
}

async function byContexts(task: Task, method: ContextSearch, question: Question): Promise<Finding> {
  const [exploration, translation] = [new Exploration(task, question), new Deepening(task, method, question)];
  let finding: Finding = { kind: 'gave-up' };
  if (task.route === 'explorer') finding = await exploreAlone(exploration, question);
  if (task.route === 'both') finding = await takeTurns(exploration, translation, task, question);
  const isExplored = finding.kind !== 'gave-up';
  if (!isExplored) finding = await translation.run();
  if (finding.kind !== 'pass' || task.isConclusive(finding) || question.haste) return finding;
  if (question.observed) {
    const states = new Map([...finding.states, ...exploration.states].map((state) => [state.join(), state]));
    return { ...finding, states: [...states.values()] };
  }
  const { contexts, unroll, engine } = task.options;
  const mayHaveMissed =
    (contexts ?? unroll ?? engine) === undefined && (!isExplored || exploration.hasUnrolled);
  const failure = mayHaveMissed ? await failureUnderSc(task, question) : undefined;
  if (failure) task.engineName = 'explicit';
  return failure ?? finding;
}

const hasPointers = ({ threads }: Program): boolean =>
  threads.some(({ statements }) =>
    someStatement(statements, (each) => isAccess(each) && each.place.kind === 'pointer'),
  );

/** The explicit engine goes first, since it closes loops. But translating pointers takes time that no effort bounds. */
async function byInterleavings(task: Task, question: Question): Promise<Finding> {
  const exploration = new Exploration(task, question);
  const prove = (worth: number): Promise<Finding> => exploration.prove({ effort: worth, proof: worth });
  const isBufferGiven = task.options.buffer !== undefined && hasStoreBuffers(task.model);
  const takesTurns = task.route === 'both' && !isBufferGiven && !guessesMuch(task.lowered);
  if (task.route === 'explorer' || (takesTurns && hasPointers(task.lowered))) {
    const finding = await (takesTurns
      ? prove(question.haste ? HASTY_STEPS : WORTH.bounded)
      : exploreAlone(exploration, question));
    if (finding.kind !== 'gave-up') return finding;
  }
  if (!takesTurns || question.haste) return searchInterleavings(task, question);

  const first = await searchInterleavings(task, question, FIRST_STATES);
  if (task.isConclusive(first)) return first;
  const { engineName } = task;
  if (first.kind === 'pass') task.finished = first.bounds;
  // Few states may stand for very many executions, so only a short exploration is likely to be the quicker.
  const explored = await prove(first.kind === 'pass' ? WORTH.bounded : FIRST_STEPS);
  if (explored.kind !== 'gave-up') return explored;
  task.engineName = engineName;
  return first.kind === 'pass' ? first : searchInterleavings(task, question);
}

export function search(task: Task, asked: Question): Promise<Finding> {
  const question = task.mayHang ? asked : { ...asked, hangs: false };
  const method = task.model.search;
  return method.kind === 'contexts' ? byContexts(task, method, question) : byInterleavings(task, question);
}

/** For a question without `haste`. Throws `OutOfResources` where there is no answer. */
export async function settle(task: Task, question: Omit<Question, 'haste'> = {}): Promise<Pass | Failure> {
  const finding = await search(task, question);
  if (finding.kind === 'gave-up') throw new OutOfResources('memory');
  return finding;
}
