// A body's statements as TypeScript. Blocks stay blocks, except those that hold a label: TypeScript
// has no goto, so these are laid out flat as the cases of a switch inside a loop.
import type { CodeBlockWriter } from 'ts-morph';
import { not } from '../../ir/expressions.js';
import type { IntType, Range } from '../../ir/integers.js';
import { Names } from '../../ir/names.js';
import type { Action, Either, Place, Position, Statement } from '../../ir/program.js';
import { blocksOf, forEachStatement, isAccess, someStatement } from '../../ir/walk.js';
import { commentText, originOf } from '../text.js';
import { isWide, type ExpressionWriter } from './expressions.js';

/** The compiler gives up on a stretch of code with some thousand branches in a row. */
const STATEMENTS_PER_CASE = 200;

/** A string literal that is also safe in a comment or a script element. */
export const quoted = (text: string): string =>
  JSON.stringify(text).replace(
    /[\u2028\u2029<]/g,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );

export const rangeText = ({ low, high }: Range, type: IntType): string =>
  isWide(type) ? `[${low}n, ${high}n]` : `[${low}, ${high}]`;

/** From the bigint that the runtime gives. */
export function fromBigint(text: string, type: IntType): string {
  return type === 'bool' ? `${text} === 1n` : isWide(type) ? text : `Number(${text})`;
}

const origin = (position: Position): string => originOf(position) || 'the translation';

interface Context {
  /** Whether a step ends here with a `yield`: in a thread, outside atomic blocks. */
  readonly yields: boolean;
  /** The statement that leaves the innermost loop. */
  readonly leave?: string;
}

export class StatementWriter {
  private readonly labels: Names;
  /** Statements that cannot stay blocks, as they hold a label or are very long. */
  private readonly flat = new Set<Statement>();
  private lastOrigin = '';
  private sinceCase = 0;
  private loops = 0;

  constructor(
    private readonly out: CodeBlockWriter,
    private readonly expressions: ExpressionWriter,
    private readonly sharedName: (name: string) => string,
    private readonly statements: readonly Statement[],
  ) {
    const labels: string[] = [];
    forEachStatement(statements, (each) => each.kind === 'label' && labels.push(each.name));
    this.labels = new Names(labels);
  }

  write(yields: boolean): void {
    const { out, statements } = this;
    if (this.measure(statements) <= STATEMENTS_PER_CASE) return this.block(statements, { yields });
    const start = this.labels.fresh('start');
    out.write(`jump: for (let at: string = ${quoted(start)}; ; run.lap())`).block(() => {
      out.write('switch (at)').block(() => {
        out.indent(() => {
          this.label(start);
          this.flatten(statements, { yields });
        });
      });
      out.writeLine('break;');
    });
  }

  /** Counts the statements, a label as more than a case may hold, and notes the blocks that are too big. */
  private measure(statements: readonly Statement[]): number {
    return statements.reduce((total, statement) => {
      const inside = blocksOf(statement).reduce((sum, block) => sum + this.measure(block), 0);
      if (inside > STATEMENTS_PER_CASE) this.flat.add(statement);
      return total + inside + (statement.kind === 'label' ? STATEMENTS_PER_CASE + 1 : 1);
    }, 0);
  }

  private label(name: string): void {
    const level = this.out.getIndentationLevel();
    this.out
      .setIndentationLevel(level - 1)
      .writeLine(`case ${quoted(name)}:`)
      .setIndentationLevel(level);
    [this.sinceCase, this.lastOrigin] = [0, ''];
  }

  private jump(label: string): string {
    return `at = ${quoted(label)}; continue jump;`;
  }

  private flatten(statements: readonly Statement[], context: Context): void {
    for (const statement of statements) {
      if (this.sinceCase > STATEMENTS_PER_CASE) {
        const next = this.labels.fresh('next');
        this.out.writeLine(this.jump(next));
        this.label(next);
      }
      if (statement.kind === 'label') this.label(statement.name);
      else if (this.flat.has(statement)) this.open(statement, context);
      else this.statement(statement, context);
    }
  }

  /** Writes a block statement as cases and jumps. */
  private open(statement: Statement, context: Context): void {
    const { out } = this;
    const end = this.labels.fresh('end');
    this.comment(statement.position);
    if (statement.kind === 'atomic') {
      this.flatten(statement.body, { ...context, yields: false });
      return this.endStep(context);
    }
    if (statement.kind === 'while') {
      const head = this.labels.fresh('loop');
      this.label(head);
      out.writeLine(`if (${this.expressions.write(not(statement.condition))}) { ${this.jump(end)} }`);
      this.flatten(statement.body, { ...context, leave: this.jump(end) });
      out.writeLine(this.jump(head));
    } else {
      const arms = blocksOf(statement).map((block) => ({ block, label: this.labels.fresh('branch') }));
      const labels = arms.map(({ label }) => quoted(label));
      if (statement.kind === 'if')
        out.writeLine(`at = ${this.expressions.operand(statement.condition)} ? ${labels.join(' : ')};`);
      if (statement.kind === 'either')
        out.writeLine(`at = [${labels.join(', ')}][${this.branchOf(statement)}];`);
      out.writeLine('continue jump;');
      for (const { block, label } of arms) {
        this.label(label);
        this.flatten(block, context);
        out.writeLine(this.jump(end));
      }
    }
    this.label(end);
  }

  private branchOf({ branches }: Either): string {
    return `Number(run.choose([0, ${branches.length - 1}]))`;
  }

  private block(statements: readonly Statement[], context: Context): void {
    for (const statement of statements) this.statement(statement, context);
  }

  private comment(position: Position): void {
    const text = origin(position);
    if (position.line && text !== this.lastOrigin) this.out.writeLine(`// ${commentText(text)}`);
    this.lastOrigin = text;
  }

  private endStep({ yields }: Context): void {
    if (yields) this.out.writeLine('yield;');
  }

  private statement(statement: Statement, context: Context): void {
    const { out } = this;
    if (statement.kind === 'note' || statement.kind === 'label') return;
    this.sinceCase++;
    this.comment(statement.position);
    switch (statement.kind) {
      case 'if':
        out
          .write(`if (${this.expressions.write(statement.condition)}) `)
          .inlineBlock(() => this.block(statement.ifTrue, context));
        if (statement.ifFalse.length)
          out.write(' else ').inlineBlock(() => this.block(statement.ifFalse, context));
        out.newLine();
        return;
      case 'while': {
        const name = `loop${++this.loops}`;
        const breaks = someStatement(statement.body, ({ kind }) => kind === 'break');
        out
          .write(`${breaks ? `${name}: ` : ''}while (${this.expressions.write(statement.condition)})`)
          .block(() => {
            out.writeLine('run.lap();');
            this.block(statement.body, { ...context, leave: `break ${name};` });
          });
        return;
      }
      case 'either':
        out.write(`switch (${this.branchOf(statement)})`).block(() =>
          statement.branches.forEach((branch, i) => {
            out.writeLine(`case ${i}:`).indent(() => {
              this.block(branch, context);
              out.writeLine('break;');
            });
          }),
        );
        return;
      case 'atomic':
        out.write('/* atomic */').block(() => this.block(statement.body, { ...context, yields: false }));
        return this.endStep(context);
      case 'break':
        out.writeLine(context.leave ?? 'break;');
        return;
      case 'goto':
        out.writeLine(this.jump(statement.label));
        return;
      default:
        out.writeLine(`${this.action(statement)};`);
        if (isAccess(statement)) this.endStep(context);
    }
  }

  private place(place: Place): string {
    if (place.kind === 'pointer') throw new Error('a core program has no pointers');
    return this.expressions.indexed(this.sharedName(place.name), place.index);
  }

  private action(action: Action): string {
    const { expressions } = this;
    const where = quoted(origin(action.position));
    switch (action.kind) {
      case 'assign':
        return `${expressions.write(action.target)} = ${expressions.write(action.value)}`;
      case 'choose': {
        const { target, ranges } = action;
        const chosen = `run.choose(${ranges.map((range) => rangeText(range, target.type)).join(', ')})`;
        return `${expressions.write(target)} = ${fromBigint(chosen, target.type)}`;
      }
      case 'load':
        return `${expressions.write(action.target)} = ${this.place(action.place)}`;
      case 'store':
        return `${this.place(action.place)} = ${expressions.write(action.value)}`;
      case 'assert':
        return `run.assert(${expressions.write(action.condition)}, ${where}${action.message === undefined ? '' : `, ${quoted(action.message)}`})`;
      case 'assume':
        return `run.assume(${expressions.write(action.condition)}, ${where})`;
      case 'cut':
        return `run.assume(false, ${quoted(`the ${action.bound.name} bound at ${origin(action.position)}`)})`;
      case 'refuse':
        return `run.refuse(${where}, ${quoted(action.reason)})`;
      default:
        throw new Error(`a core program has no ${action.kind}`);
    }
  }
}
