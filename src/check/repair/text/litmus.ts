// Repairs in litmus tests: a new row of the table, with a barrier in the column of each thread that needs one.
import { ARCHITECTURES } from '../../../frontends/isa/architectures.js';
import { spellRiscvBarrier } from '../../../frontends/isa/riscv/fences.js';
import type { Token, Tokens } from '../../../frontends/isa/tokens.js';
import { X86 } from '../../../frontends/isa/x86/architecture.js';
import { readColumns } from '../../../frontends/litmus/frame/columns.js';
import { readHeader } from '../../../frontends/litmus/frame/header.js';
import { readInitialState } from '../../../frontends/litmus/frame/initial-state.js';
import { Scanner } from '../../../frontends/litmus/frame/scanner.js';
import { RISCV_BARRIERS, type Barrier } from '../../../ir/program.js';
import { modelNamed } from '../../../models/registry.js';
import { inserting, replacing, type Edit, type SourceText, type Span } from './edits.js';
import type { Choices, Dialect, EditSite } from './edit-site.js';

const NAMES: Partial<Record<Barrier, string>> = {
  dmb_ld: 'DMB ISHLD',
  dmb_st: 'DMB ISHST',
  dmb_sy: 'DMB ISH',
  ...Object.fromEntries(RISCV_BARRIERS.map((barrier) => [barrier, spellRiscvBarrier(barrier)])),
};
/** The barriers that a stronger one can replace. */
const WEAK_BARRIERS: readonly (readonly [Barrier, RegExp])[] = [
  ['sfence', /^sfence$/i],
  ['lfence', /^lfence$/i],
  ['dmb_ld', /^dmb\s+(?:[io]sh)?ld$/i],
  ['dmb_st', /^dmb\s+(?:[io]sh)?st$/i],
  ['isync', /^isync$/i],
  ['eieio', /^eieio$/i],
  ['lwsync', /^lwsync$/i],
  ['fence_r_r', /^fence\s+r\s*,\s*r$/i],
  ['fence_w_w', /^fence\s+w\s*,\s*w$/i],
  ['fence_r_rw', /^fence\s+r\s*,\s*rw$/i],
  ['fence_rw_w', /^fence\s+rw\s*,\s*w$/i],
  ['fence_tso', /^fence\.tso$/i],
];
const ONLY_COMMENT = /^\s*(?:\(\*(?:(?!\*\)|\(\*).)*\*\)\s*|\/\/.*)?$/;

function tokensIn(tokens: Tokens): Token[] {
  const all: Token[] = [];
  while (!tokens.done) all.push(tokens.next());
  return all;
}

class Table {
  readonly editSites: EditSite[] = [];
  /** By the offset of a row's `;`, the edit site after each of its cells. */
  private readonly rows = new Map<number, Map<number, EditSite>>();

  constructor(
    private readonly source: SourceText,
    private readonly columns: number,
    private readonly spell: (barrier: Barrier) => string,
  ) {}

  addCell(column: number, instruction: Span, rowEnd: number): void {
    const { source } = this;
    const text = source.slice(instruction);
    const editSite: EditSite = {
      kind: 'after',
      source,
      offset: instruction.start,
      awkwardness: 0,
      existing: WEAK_BARRIERS.find(([, pattern]) => pattern.test(text))?.[0],
      write: ({ strength, replaces }, all) => [
        replaces
          ? replacing(instruction, this.spell(strength).padEnd(text.length))
          : this.newRow(rowEnd, all),
      ],
    };
    this.editSites.push(editSite);
    this.rows.set(rowEnd, (this.rows.get(rowEnd) ?? new Map<number, EditSite>()).set(column, editSite));
  }

  /** It is laid out like the row above it. */
  private newRow(rowEnd: number, all: Choices): Edit {
    const { source } = this;
    const line = source.lineAt(rowEnd);
    const above = source.slice({ start: line.start, end: rowEnd }).split('|');
    const cells = Array.from({ length: this.columns }, (_, column) => {
      const editSite = this.rows.get(rowEnd)?.get(column);
      const choice = editSite && all.get(editSite);
      const model = above.length === this.columns ? above[column] : ' ';
      if (!choice || choice.replaces) return model.replace(/[^\t]/g, ' ');
      const indent = model.trim() ? model.slice(0, model.length - model.trimStart().length) : ' ';
      return `${indent}${this.spell(choice.strength)} `.padEnd(model.length);
    });
    const endsLine = ONLY_COMMENT.test(source.slice({ start: rowEnd + 1, end: line.end }));
    return inserting(endsLine ? line.end : rowEnd + 1, `\n${cells.join('|')};`);
  }
}

export function litmusDialect(source: SourceText): Dialect {
  const tableOf = (): ReturnType<typeof readHeader> & { tokens: Tokens } => {
    const scanner = new Scanner(source.text, source.file);
    const header = readHeader(scanner, ARCHITECTURES);
    const tokens = scanner.tokens();
    readInitialState(tokens);
    return { ...header, tokens };
  };
  const { architecture, tokens } = tableOf();
  const fences = modelNamed(architecture.model).instructions?.repairFences;
  if (!fences) throw new Error(`${architecture.model} has no barriers`);
  const spell = (barrier: Barrier): string =>
    NAMES[barrier] ?? (architecture === X86 ? barrier.toUpperCase() : barrier);
  const columns = readColumns(tokens);
  const table = new Table(source, columns.length, spell);
  const semicolons = tokensIn(tableOf().tokens).flatMap((token) =>
    token.text === ';' ? [source.offsetOf(token)] : [],
  );
  let countsInstructions = false;
  columns.forEach(({ cells }, column) => {
    let row = 0;
    for (const cell of cells.map(tokensIn)) {
      const last = cell[cell.length - 1];
      const first = cell.at(cell.findLastIndex(({ text }, i) => text === ':' && i === 1) + 1) ?? cell[0];
      const end = source.offsetOf(last) + last.text.length;
      while (semicolons[row] < end) row++;
      countsInstructions ||= cell.some(({ text }) => text === '.');
      // Nothing follows the last row, which may have no `;` of its own.
      const isInTable = semicolons[row] < source.offsetOf(tokens.position);
      if (isInTable) table.addCell(column, { start: source.offsetOf(first), end }, semicolons[row]);
    }
  });
  // A new instruction would move the target of a branch such as `B .+8`.
  return {
    fences,
    editSites: countsInstructions ? [] : table.editSites,
    spellFence: spell,
    spellOrder: spell,
  };
}
