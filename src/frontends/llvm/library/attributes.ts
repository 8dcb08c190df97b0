// Attribute objects. Each is one word, which holds the only setting that a program can tell from its default:
// a mutex's kind, or whether a thread starts detached. The others bear on scheduling, clocks and processes.
import type { Expr } from '../../../ir/program.js';
import { choice, convert, fold } from '../state/arithmetic.js';
import type { Caller } from '../state/caller.js';
import type { Value } from '../state/values.js';
import { EINVAL } from './errors.js';
import { declares, ifNotNull, int, succeeds, WORD, type Model, type Models } from './model.js';

/** As glibc has them. The last kind of mutex is a plain one that spins first. */
export const LAST_MUTEX_KIND = 3;
const [DETACHED, LEAST_STACK] = [1, 16_384];

/** Gives the setting, which is 0 if `attributes` is null or the program never calls `setter`. */
export function readAttributes(caller: Caller, attributes: Value, setter?: string): Expr {
  const setting = ifNotNull(caller, attributes, () => caller.memory.load(attributes, WORD));
  return setter && declares(caller, setter) ? convert(caller.code.integer(setting), 'i32') : int(0);
}

const setsUpTo =
  (last: number): Model =>
  ({ code, memory, module }, { name, arg }) => {
    if (/apple|bsd/.test(module.triple)) code.refuse(`${name} with other numbers than Linux's`);
    const setting = convert(code.integer(arg(1)), 'i32');
    const isValid = fold('<=', convert(setting, 'u32'), last);
    memory.store(arg(0), choice(isValid, setting, code.integer(memory.load(arg(0), WORD))), WORD);
    return choice(isValid, int(0), int(EINVAL));
  };

/** A setting that is not kept is still a write, which can race. */
const rewrite = ({ memory }: Caller, attributes: Value): void =>
  memory.store(attributes, memory.load(attributes, WORD), WORD);

const setStackSize: Model = (caller, { arg }) => {
  const { code } = caller;
  rewrite(caller, arg(0));
  return choice(fold('<', convert(code.integer(arg(1)), 'u64'), LEAST_STACK), int(EINVAL), int(0));
};

const anyOf = (...patterns: string[]): RegExp => new RegExp(`^pthread_(?:${patterns.join('|')})$`);

export const ATTRIBUTES: Models = [
  [
    anyOf('(?:mutex|cond|rwlock|barrier)?attr_init'),
    succeeds(({ memory }, { arg }) => memory.store(arg(0), int(0), WORD)),
  ],
  ['pthread_mutexattr_settype', setsUpTo(LAST_MUTEX_KIND)],
  ['pthread_attr_setdetachstate', setsUpTo(DETACHED)],
  [
    'pthread_mutexattr_gettype pthread_attr_getdetachstate',
    succeeds(({ memory }, { arg }) => memory.store(arg(1), memory.load(arg(0), WORD), WORD)),
  ],
  ['pthread_attr_setstacksize', setStackSize],
  [
    anyOf('attr_set(?:schedparam|affinity_np)'),
    succeeds((caller, { name, arg }) => {
      const { memory } = caller;
      rewrite(caller, arg(0));
      if (name.endsWith('param')) memory.load(arg(1), WORD);
      else memory.load(arg(2), { size: 8 });
    }),
  ],
  [
    anyOf(
      '(?:mutex|cond|rwlock|barrier)?attr_destroy',
      '(?:mutex|cond|rwlock|barrier)attr_setpshared',
      'attr_set(?:guardsize|inheritsched|schedpolicy|scope)',
      'mutexattr_set(?:protocol|prioceiling)',
      'condattr_setclock',
      'rwlockattr_setkind_np',
    ),
    succeeds((caller, { arg }) => rewrite(caller, arg(0))),
  ],
];
