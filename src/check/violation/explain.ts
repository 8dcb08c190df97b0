// From a witness to a certified violation that a person can read.
import { HANG, RACE } from '../../models/model.js';
import { blameIn, storyOf, violationOf, type Evidence } from './account.js';
import { causeOf } from './cause.js';
import { certify } from './certify.js';
import { explainHang } from './hang.js';
import { failureAt, withoutGuards } from './lifetimes.js';
import { explainRace } from './race.js';
import { leadingTo, stepsWorthShowing } from './slice.js';
import type { Violation } from './violation.js';
import { Wording } from './wording.js';

const NO_ORDERING_PROBLEM =
  'This is no ordering problem: the same steps fail under sequential consistency, so no fence can help.';

/** Of an assertion, or a fault. */
function explainFailure(evidence: Evidence): Violation {
  const { lowered, witness, model } = evidence;
  const certified = certify(lowered, witness, model);
  const whole = certified.execution;
  const last = whole.events.findLast(({ body }) => body === witness.failingBody);
  if (!last) throw new Error('a failure is an event');
  const { execution, lateUse } = withoutGuards(
    lowered,
    last.body > lowered.threads.length ? whole : leadingTo([last], whole),
  );
  const { failure, message } = lateUse
    ? failureAt(lateUse, last, certified.message)
    : { ...certified, failure: last };

  const blame = blameIn(execution, failure.body, model);
  const essential = [...blame.cycle.map(({ from }) => from), lateUse?.access, lateUse?.end];
  const shown = stepsWorthShowing(
    [failure.id],
    essential.flatMap((event) => event?.id ?? []),
    execution,
  );
  if (lateUse?.twin && !essential.includes(lateUse.twin)) shown.delete(lateUse.twin.id);
  const story = storyOf(
    evidence,
    blame,
    new Wording(lowered, execution, failure.position.file, lateUse),
    shown,
  );
  return violationOf(evidence, blame, story, {
    message,
    endings: [{ event: failure, text: message }],
    cause: blame.cycle.length ? causeOf(blame, story) : NO_ORDERING_PROBLEM,
  });
}

/** Certifies the witness first, and throws as `certify` does. */
export function explainViolation(evidence: Evidence): Violation {
  const { failingBody } = evidence.witness;
  if (failingBody === HANG) return explainHang(evidence);
  return failingBody === RACE ? explainRace(evidence) : explainFailure(evidence);
}
