// One test's block of a herd7 log, which mcompare7 and its kin read.
import type { LitmusResult } from '../check/litmus.js';

const KINDS = { exists: 'Allowed', '~exists': 'Forbidden', forall: 'Required' } as const;

/** Ends with the blank line that parts one block from the next. `model` is for a log that has several. */
export function herdLog(
  { name, quantifier, condition, states, ok, hasRace, cuts, seconds }: LitmusResult,
  model?: string,
): string {
  const satisfying = states.filter(({ satisfies }) => satisfies).length;
  const others = states.length - satisfying;
  const [positive, negative] = quantifier === '~exists' ? [others, satisfying] : [satisfying, others];
  const observation = satisfying === 0 ? 'Never' : others === 0 ? 'Always' : 'Sometimes';
  const lines = [
    `Test ${name} ${KINDS[quantifier]}`,
    `States ${states.length}`,
    ...states.map(({ values }) => values.map(([location, value]) => `${location}=${value};`).join(' ')),
    `${cuts.some((cut) => cut.name === 'unroll') ? 'Loop ' : ''}${hasRace ? 'Undef' : ok ? 'Ok' : 'No'}`,
    'Witnesses',
    `Positive: ${positive} Negative: ${negative}`,
    ...(hasRace ? ['Flag *undef*'] : []),
    // herd7's tools skip the flags that a model raises, so they skip these.
    ...(model ? [`Flag model-${model}`] : []),
    ...cuts.map((cut) => `Flag bounded-${cut.name}-${cut.limit}`),
    `Condition ${condition}`,
    `Observation ${name} ${observation} ${satisfying} ${others}`,
    `Time ${name} ${seconds.toFixed(2)}`,
  ];
  return `${lines.join('\n')}\n\n`;
}
