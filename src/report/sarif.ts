// Findings for code review tools, in the Static Analysis Results Interchange Format 2.1.0.
import type { CheckResult, ViolationResult } from '../check/result.js';
import type { Step } from '../check/violation/violation.js';
import { guiltyEvents } from './focus.js';
import {
  alikeFindingsIn,
  assertionWarningsIn,
  detailOf,
  listed,
  printable,
  type Finding,
  type Position,
  type SharedWarning,
} from './phrases.js';

const RULES = [
  {
    id: 'weak-memory-failure',
    shortDescription: { text: 'The program can fail because the hardware reorders its memory accesses' },
    help: { text: 'Run "fencepost fix" for the cheapest fences or stronger orders that repair it.' },
  },
  {
    id: 'sequentially-consistent-failure',
    shortDescription: { text: 'The program can fail even if no memory access is reordered' },
    help: { text: 'No fence can help: the algorithm or the assertion is wrong.' },
  },
  {
    id: 'hang',
    shortDescription: { text: 'A thread can wait for ever' },
    help: { text: 'If a reordering loses the wake-up, "fencepost fix --strict" repairs that.' },
  },
  {
    id: 'unreached',
    shortDescription: { text: 'No run reaches an assertion' },
    help: { text: 'The pass says nothing of this assertion. Look for what stops every run before it.' },
  },
  {
    id: 'no-assertion',
    shortDescription: { text: 'The program has no assertion' },
    help: { text: 'Assert what must hold, and do not define NDEBUG.' },
  },
  {
    id: 'data-race',
    shortDescription: { text: 'Two accesses race, so the behaviour is undefined in C and C++' },
    help: { text: 'Run "fencepost fix -m c11" to add the missing order, or to make the accesses atomic.' },
  },
] as const;

type RuleId = (typeof RULES)[number]['id'];

const rule = (ruleId: RuleId): object => ({ ruleId, ruleIndex: RULES.findIndex(({ id }) => id === ruleId) });

function ruleOf({ failure: { kind }, cycle }: Finding): RuleId {
  if (kind) return kind === 'race' ? 'data-race' : kind;
  return cycle.length ? 'weak-memory-failure' : 'sequentially-consistent-failure';
}

/** In a message, `{0}` is a placeholder and `[text](target)` is a link. */
const message = (text: string): object => ({
  text: printable(text).replace(/[{}]/g, '$&$&').replaceAll('](', '] ('),
});

function uriOf(file: string): string {
  const drive = /^[A-Za-z]:(?=[/\\])/.exec(file)?.[0];
  const segments = drive ? file.slice(2).split(/[/\\]/) : file.replace(/^(\.\/)+/, '').split('/');
  const path = segments.map((segment) => encodeURIComponent(segment.replace(/\p{Cs}/gu, '\ufffd'))).join('/');
  return drive ? `file:///${drive}${path}` : path.startsWith('/') ? `file://${path}` : path;
}

function location({ file, line, column }: Position, text?: string): object {
  const region = line > 0 && { region: { startLine: line, startColumn: Math.max(1, column) } };
  return {
    physicalLocation: { artifactLocation: { uri: uriOf(file) }, ...region },
    ...(text !== undefined && { message: message(text) }),
  };
}

function codeFlow(violation: ViolationResult): object {
  const guilty = guiltyEvents(violation);
  const flowStep = ({ kind, position, text, note, events }: Step, index: number): object => ({
    location: location(position, note ? `${text} (${note})` : text),
    executionOrder: index + 1,
    importance: kind === 'failure' || events.some((id) => guilty.has(id)) ? 'essential' : 'important',
  });
  return {
    threadFlows: violation.threads.map((thread) => ({
      id: thread,
      message: message(thread),
      locations: violation.trace.flatMap((step, index) =>
        step.thread === thread ? [flowStep(step, index)] : [],
      ),
    })),
  };
}

function finding(alike: readonly Finding[]): object {
  const [violation] = alike;
  const { failure, cause, reordered, stuck = [], race, missing = [], isWarning } = violation;
  const models = alike.map(({ model }) => model);
  const parties = [
    ...stuck.map(({ thread, position }) => location(position, `${thread} is stuck here.`)),
    ...(race ? [race.first, race.second] : []).map((each) =>
      location(each.position, `This ${each.kind} of ${each.location} by ${each.thread} races.`),
    ),
    ...missing.map(({ order, access }) =>
      location(access.position, `This ${access.kind} of ${access.location} needs the order ${order}.`),
    ),
  ];
  // A race needs no reordering, so one that its run happens to have is beside the point.
  const related = (race ? [] : reordered).flatMap(({ first, second }) => [
    location(
      first.position,
      `This ${first.kind} of ${first.location} may take effect after line ${second.position.line}.`,
    ),
    location(
      second.position,
      `This ${second.kind} of ${second.location} may take effect before line ${first.position.line}.`,
    ),
  ]);
  return {
    ...rule(ruleOf(violation)),
    level: isWarning ? 'warning' : 'error',
    message: message(`Under ${listed(models)}: ${failure.message}. ${cause}`),
    locations: [location(failure.position)],
    relatedLocations: [...parties, ...related].map((each, i) => ({ id: i + 1, ...each })),
    codeFlows: [codeFlow(violation)],
    properties: { models },
  };
}

const warning = ({ kind, message: text, position, models }: SharedWarning): object => ({
  ...rule(kind),
  level: 'warning',
  message: message(`Under ${listed(models)}: ${text}.`),
  locations: [location(position)],
  properties: { models },
});

/** A check that proved nothing is no finding, but whoever reads the log should know of it. */
function notification(result: CheckResult): object[] {
  if (result.verdict === 'violation' || (result.verdict === 'safe' && result.hangs === undefined)) return [];
  return [
    {
      level: result.verdict === 'unknown' ? 'warning' : 'note',
      message: message(`${result.verdict} under ${result.model}: ${detailOf(result)}`),
      locations: [location({ file: result.file, line: 0, column: 0 })],
    },
  ];
}

export function renderSarif(results: readonly CheckResult[]): string {
  const run = {
    tool: { driver: { name: 'Fencepost', rules: RULES } },
    invocations: [{ executionSuccessful: true, toolExecutionNotifications: results.flatMap(notification) }],
    columnKind: 'utf16CodeUnits',
    results: [...alikeFindingsIn(results).map(finding), ...assertionWarningsIn(results).map(warning)],
  };
  const log = { $schema: 'https://json.schemastore.org/sarif-2.1.0.json', version: '2.1.0', runs: [run] };
  return `${JSON.stringify(log, undefined, 2)}\n`;
}
