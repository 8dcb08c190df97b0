// Writes one thread of a cycle in C, with random orders, fences, read-modify-writes and plain accesses.
import { oneIn, times, type Access, type Pick } from './cycle.js';
import type { ThreadText } from './dialects.js';

const FENCES = ['acquire', 'release', 'acq_rel', 'seq_cst', 'seq_cst'];

/** The code is a whole function but for its name. A CAS keeps what it expects in a cell that `label` names. */
export function c(accesses: readonly Access[], pick: Pick, label: string): ThreadText {
  const order = (...strong: string[]): string =>
    `memory_order_${pick(['relaxed', ...strong, ...strong, ...times(3, 'seq_cst')])}`;
  const whole = (): string => order(pick(['acquire', 'release', 'acq_rel']));
  const parameters = new Set(accesses.map(({ location }) => `atomic_int* ${location}`));
  const results: ThreadText['results'] = [];
  const code = accesses.flatMap(({ kind, location, value }, i) => {
    const [result, source, expected] = [`r${i}`, results[i - 1], `e${label}${i}`];
    const form = pick([...times(8, 'atomic'), 'plain', 'update', 'update', 'cas']);
    const old = kind === 'read' ? value : value - 1;
    let access: string;
    if (form === 'cas') {
      parameters.add(`int* ${expected}`);
      const call = `atomic_compare_exchange_${pick(['strong', 'weak'])}_explicit`;
      const orders = `${whole()}, ${order('acquire')}`;
      access = `*${expected} = ${old}; ${call}(${location}, ${expected}, ${value}, ${orders}); ${result} = *${expected};`;
    } else if (form === 'update') {
      const [name, operand] = kind === 'read' ? ['fetch_add', 0] : ['exchange', value];
      access = `${result} = atomic_${name}_explicit(${location}, ${operand}, ${whole()});`;
    } else if (kind === 'read')
      access = `${result} = ${form === 'plain' ? `*${location}` : `atomic_load_explicit(${location}, ${order('acquire')})`};`;
    else if (form === 'plain') access = `*${location} = ${value};`;
    else access = `atomic_store_explicit(${location}, ${value}, ${order('release')});`;
    results[i] = access.includes(`${result} =`) ? result : undefined;
    const isGuarded = source !== undefined && (form === 'plain' || pick(oneIn(5)));
    return [
      ...(i > 0 && pick(oneIn(3)) ? [`atomic_thread_fence(memory_order_${pick(FENCES)});`] : []),
      ...(results[i] ? [`int ${result} = -1;`] : []),
      isGuarded ? `if (${source} > 0) { ${access} }` : access,
    ];
  });
  return { initial: [], code: [`(${[...parameters].join(', ')}) {`, ...code, '}'], results };
}
