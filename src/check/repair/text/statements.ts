// Where fences can go among the statements of a language with braces, and how they are laid out.
import type { Barrier } from '../../../ir/program.js';
import { closing, opening, replacing, type Edit, type SourceText, type Span } from './edits.js';
import type { Choice, EditSite } from './edit-site.js';

export interface TextStatement extends Span {
  /** Control never runs on from a `jump`, and may come to a `label` from elsewhere. */
  readonly kind: 'simple' | 'jump' | 'label' | 'compound' | 'loop';
  readonly blocks: readonly TextBlock[];
}

export interface TextBlock extends Span {
  readonly statements: readonly TextStatement[];
  /** The body of an `if` or a loop that has no braces. */
  readonly isBare: boolean;
}

export interface FenceStyle {
  readonly source: SourceText;
  /** The whole statement. */
  readonly spell: (barrier: Barrier) => string;
  /** The fence that a statement is, if its text shows that. */
  readonly recognise: (statement: string) => Barrier | undefined;
  /** What a new fence needs elsewhere in the file. */
  readonly needs?: readonly Edit[];
  /** In a macro, where a new line would end it. */
  readonly isMacro?: boolean;
}

/** A block with an assertion tends to be the test, and a repair belongs in what it tests. */
export const AWKWARDNESS = { loop: 4, braces: 2, macro: 8, sharedLine: 1, besideAssertion: 9 } as const;
const ONLY_COMMENT = /^\s*(?:\/\/.*(?<!\\)|\/\*(?:(?!\*\/).)*\*\/\s*)?$/;

class Placer {
  readonly editSites: EditSite[] = [];

  constructor(private readonly style: FenceStyle) {}

  block(block: TextBlock, inherited: number): void {
    const { statements } = block;
    if (!statements.length) return this.inEmptyBlock(block, inherited);
    const asserts = statements.some(({ start }) => this.style.source.text.startsWith('assert', start));
    const base = inherited + (asserts ? AWKWARDNESS.besideAssertion : 0);
    statements.forEach((statement, i) => {
      const { kind, blocks } = statement;
      const [previous, next] = [statements[i - 1]?.kind, statements.at(i + 1)?.kind] as const;
      if (kind === 'label') return;
      if (previous !== 'simple' && previous !== 'jump') this.beside('before', statement, block, base);
      for (const inner of blocks) this.block(inner, inherited + (kind === 'loop' ? AWKWARDNESS.loop : 0));
      if (kind === 'simple' || (kind !== 'jump' && (next ?? 'label') === 'label')) {
        this.beside('after', statement, block, base);
      }
    });
  }

  private add(editSite: Omit<EditSite, 'source'>, base: number): void {
    const { source, needs = [] } = this.style;
    this.editSites.push({
      ...editSite,
      source,
      awkwardness: editSite.awkwardness + base,
      write: (choice, all) => [...editSite.write(choice, all), ...needs],
    });
  }

  /** `{}`, or a lone `;`. */
  private inEmptyBlock(block: TextBlock, base: number): void {
    const { source, spell } = this.style;
    const inside = { start: block.start + 1, end: block.end - 1 };
    const write = ({ strength }: Choice): Edit[] =>
      block.isBare || !source.slice(inside).trim()
        ? [replacing(block, `{ ${spell(strength)} }`)]
        : [opening(inside, 'fence', ` ${spell(strength)}`)];
    this.add({ kind: 'after', offset: block.start, awkwardness: AWKWARDNESS.braces, write }, base);
  }

  /** The statement's indentation, if it has its lines to itself. */
  private indentOf({ start, end }: Span): string | undefined {
    const { source, isMacro } = this.style;
    const before = source.slice({ start: source.lineAt(start).start, end: start });
    const after = source.slice({ start: end, end: source.lineAt(end).end });
    return isMacro || before.trim() || !ONLY_COMMENT.test(after) ? undefined : before;
  }

  private beside(kind: 'before' | 'after', statement: TextStatement, block: TextBlock, base: number): void {
    const { source, spell, recognise } = this.style;
    const indent = block.isBare ? undefined : this.indentOf(statement);
    const braces = block.isBare ? [opening(block, 'braces', '{ '), closing(block, 'braces', ' }')] : [];
    const fence = (text: string): Edit => {
      if (kind === 'before')
        return opening(statement, 'fence', indent === undefined ? `${text} ` : `${text}\n${indent}`);
      if (indent !== undefined)
        return closing(statement, 'fence', `\n${indent}${text}`, source.lineAt(statement.end).end);
      // TypeScript's statements may lack their semicolons.
      return closing(statement, 'fence', `${source.text[statement.end - 1] === ';' ? '' : ';'} ${text}`);
    };
    const isFence = kind === 'after' && statement.kind === 'simple';
    this.add(
      {
        kind,
        offset: kind === 'after' && statement.kind !== 'simple' ? statement.end - 1 : statement.start,
        awkwardness: block.isBare ? AWKWARDNESS.braces : indent === undefined ? AWKWARDNESS.sharedLine : 0,
        existing: isFence ? recognise(source.slice(statement)) : undefined,
        write: ({ strength, replaces }) =>
          replaces ? [replacing(statement, spell(strength))] : [...braces, fence(spell(strength))],
      },
      base,
    );
  }
}

/** One edit site for each gap between statements, in a function's body and all the blocks within it. */
export function fenceEditSites(body: TextBlock, style: FenceStyle): EditSite[] {
  const placer = new Placer(style);
  placer.block(body, style.isMacro ? AWKWARDNESS.macro : 0);
  return placer.editSites;
}
