import { CHOICES } from '../../src/check/search/options.js';
import type { AtomicsMapping } from '../../src/models/model.js';

const OPTIONS = {
  armv8: ['armRmw', 'armAcquire'],
  power: ['powerSync', 'powerCas'],
  riscv: ['riscvRmw', 'riscvOrders'],
};

/** Every way to set the options that map portable atomics for a model. */
export const mappingsOf = (model = ''): AtomicsMapping[] =>
  (OPTIONS[model] ?? []).reduce(
    (mappings, name) =>
      mappings.flatMap((each) => CHOICES[name].map((value) => ({ ...each, [name]: value }))),
    [{}],
  );
