// One prepared body as the inside of a Promela process.
import type { ValueAnalysis } from '../../ir/analyses/values.js';
import type { Range } from '../../ir/integers.js';
import type {
  Action,
  Atomic,
  Body,
  Bound,
  Choose,
  Either,
  If,
  Note,
  Register,
  Statement,
} from '../../ir/program.js';
import { blocksOf, forEachStatement, someStatement } from '../../ir/walk.js';
import type { Identifiers } from '../identifiers.js';
import { comment, type Lines } from '../text.js';
import { sameBound } from '../usage.js';
import { literal, PromelaExpressions, storageOf, tooWide, viewOf } from './expressions.js';
import type { Steps } from './steps.js';
import { MARKS } from './trail.js';
import { Transitions } from './transitions.js';

/** A longer range is chosen bit by bit. */
const MOST_LISTED_CHOICES = 16n;
export const LOCK = 'in_atomic';
/** Never true. pan names it when it reports the assertion. */
export const MODELLED = 'is_modelled';

/** What the processes of a model have in common. */
export interface PromelaFile {
  readonly out: Lines;
  readonly names: Identifiers;
  readonly analysis: ValueAnalysis;
  readonly shared: (name: string) => string;
  /** If set, the model reports which of these bounds it meets. */
  readonly reportedCuts?: readonly Bound[];
  /** Whether some atomic block takes the lock, and whether the model names it at all. */
  readonly isLocking: boolean;
  namesLock: boolean;
  refuses: boolean;
}

export interface ProcessPlan {
  readonly index: number;
  readonly body: Body;
  readonly steps: Steps;
  readonly hasRivals: boolean;
}

export const declaration = (name: string, { length }: Pick<Register, 'length'>, values: Range): string =>
  `${storageOf(values)} ${name}${length === undefined ? '' : `[${length}]`}`;

export class Process {
  readonly register: (name: string) => string;
  private readonly names: Identifiers;
  private readonly expressions: PromelaExpressions;
  private readonly code: Transitions;
  private readonly labels = new Map<string, string>();
  private holdsLock = false;
  private mayStop = false;

  constructor(
    private readonly plan: ProcessPlan,
    private readonly file: PromelaFile,
  ) {
    this.names = file.names.inner();
    this.register = this.names.declare(plan.body.registers);
    this.expressions = new PromelaExpressions(file.analysis, plan.index, this.register);
    this.code = new Transitions(file.out, () => {
      file.namesLock ||= plan.hasRivals;
      return plan.hasRivals ? `!${LOCK}` : undefined;
    });
    forEachStatement(plan.body.statements, (statement) => {
      if (statement.kind === 'goto' && !this.labels.has(statement.label))
        this.labels.set(statement.label, this.names.fresh(statement.label));
    });
  }

  /** Waits for `start`, does `prologue`, the body and `epilogue`, and then blocks for good. */
  write(start: string | undefined, prologue: readonly string[], epilogue: readonly string[]): void {
    const { code, file, plan } = this;
    const { registers, statements } = plan.body;
    for (const each of registers)
      file.out.add(
        `${declaration(this.register(each.name), each, file.analysis.register(plan.index, each.name))};`,
      );
    code.open(start ?? this.lockGuard());
    for (const line of prologue) code.add(line, 'plain');
    this.block(statements);
    for (const line of epilogue) code.add(line, line.startsWith('run ') ? 'control' : 'plain');
    if (this.mayStop) code.add('stop:', 'label');
    if (plan.hasRivals)
      this.clear(registers.flatMap(({ name, length }) => (length === undefined ? name : [])));
    code.close();
    file.out.add('end: false');
  }

  private lockGuard(): string | undefined {
    return this.file.isLocking && this.plan.hasRivals && !this.holdsLock ? `!${LOCK}` : undefined;
  }

  private clear(registers: readonly string[]): void {
    for (const name of registers) this.code.add(`${this.register(name)} = 0;`, 'plain');
  }

  private block(statements: readonly Statement[]): void {
    for (const statement of statements) this.statement(statement);
  }

  private statement(statement: Statement): void {
    const { code } = this;
    const { position } = statement;
    const dead = this.plan.steps.boundaries.get(position);
    if (dead) {
      this.clear(dead);
      code.close();
      code.open(this.lockGuard());
    }
    this.expressions.position = position;
    switch (statement.kind) {
      case 'if':
      case 'either':
        return this.fork(statement);
      case 'atomic':
        return this.atomic(statement);
      case 'goto':
        if (dead) code.add('skip;', 'plain');
        return code.add(`goto ${this.labels.get(statement.label)};`, 'control', position);
      case 'label':
        if (this.labels.has(statement.name)) code.add(`${this.labels.get(statement.name)}:`, 'label');
        return;
      case 'while':
      case 'break':
        throw new Error('loops must be made into jumps first');
      default:
        return this.action(statement);
    }
  }

  private atomic({ body, position }: Atomic): void {
    this.holdsLock = this.plan.steps.locking.has(position);
    if (this.holdsLock) this.code.add(`${LOCK} = true;`, 'plain', position);
    this.block(body);
    if (this.holdsLock) this.code.add(`${LOCK} = false;`, 'plain');
    this.holdsLock = false;
  }

  /** Branches that hold a boundary cannot nest inside one sequence, so they are laid out with jumps. */
  private fork(statement: If | Either): void {
    const { code } = this;
    const branches = blocksOf(statement);
    const guards =
      statement.kind === 'if'
        ? [this.expressions.print(statement.condition), 'else']
        : branches.map(() => 'true');
    const isSplit = (branch: readonly Statement[]): boolean =>
      someStatement(branch, ({ position }) => this.plan.steps.boundaries.has(position));
    const apart: [string, readonly Statement[]][] = [];
    code.add('if', 'control', statement.position);
    branches.forEach((branch, i) =>
      code.option(guards[i], () => {
        if (!isSplit(branch)) return this.block(branch);
        const label = this.names.fresh(`line${branch[0].position.line}`);
        apart.push([label, branch]);
        code.add(`goto ${label};`, 'control');
      }),
    );
    code.add('fi;', 'control');
    if (!apart.length) return;
    const joined = this.names.fresh(`after_line${statement.position.line}`);
    apart.forEach(([label, branch], i) => {
      if (i > 0 || apart.length < branches.length) code.add(`goto ${joined};`, 'control');
      code.add(`${label}:`, 'label');
      this.block(branch);
    });
    code.add(`${joined}:`, 'label');
  }

  private choose({ target, ranges, position }: Choose): void {
    const { code } = this;
    const name = this.register(target.name);
    if (!viewOf(...ranges)) throw tooWide(`this ${target.type} choice`, position);
    const isShort = ({ low, high }: Range): boolean => high - low < MOST_LISTED_CHOICES;
    const values = ranges
      .filter(isShort)
      .flatMap(({ low, high }) => Array.from({ length: Number(high - low) + 1 }, (_, i) => low + BigInt(i)));
    const long = ranges.filter((range) => !isShort(range));
    const options = values.map((value) => `:: ${name} = ${literal(value)}`);
    if (!long.length) return code.add(`if ${options.join(' ')} fi;`, 'control', position);
    code.add(['if', ...options].join(' '), 'control', position);
    for (const { low, high } of long) {
      // Builds an offset from its highest bit down. One that may fill the sign bit is compared as unsigned.
      code.option(`${name} = 0`, () => {
        for (let bit = 1n << BigInt((high - low).toString(2).length - 1); bit; bit >>= 1n) {
          const sign = high - low < 2n ** 31n ? 0n : 2n ** 31n;
          const offset = sign ? `(${name} ^ ${literal(sign)})` : name;
          const room = `${offset} <= ${literal((high - low - bit) ^ sign)}`;
          code.add(`if :: true :: ${room} -> ${name} = ${name} | ${literal(bit)} fi;`, 'control');
        }
        if (low) code.add(`${name} = ${name} + ${literal(low)};`, 'plain');
      });
    }
    code.add('fi;', 'control');
  }

  private note({ tag, values }: Note): string {
    const formats = values.map((value) => (this.expressions.values(value).high >= 2n ** 31n ? ' %u' : ' %d'));
    const operands = values.map((value) => `, ${this.expressions.print(value)}`);
    return `printf("@${tag} ${this.plan.index}${formats.join('')}\\n"${operands.join('')});`;
  }

  private cut(bound: Bound): string {
    const number = this.file.reportedCuts?.findIndex((each) => sameBound(each, bound));
    if (number === undefined) return `reach_bound; ${comment(`${bound.name} ${bound.limit}`)}`;
    const report = `printf("@${MARKS.cut} ${this.plan.index} ${number}\\n")`;
    return `c_code { static int met; if (!met) ${report}; met = 1; }; goto stop;`;
  }

  private action(action: Action): void {
    const { expressions, code } = this;
    const plain = (text: string): void => code.add(text, 'plain', action.position);
    switch (action.kind) {
      case 'assign':
        return plain(`${expressions.print(action.target)} = ${expressions.print(action.value)};`);
      case 'choose':
        return this.choose(action);
      case 'load':
      case 'store': {
        if (action.place.kind === 'pointer') throw new Error('a core program has no pointers');
        const cell = this.file.shared(action.place.name) + expressions.subscript(action.place.index);
        code.noteSharedAccess();
        if (action.kind === 'load') return plain(`${expressions.print(action.target)} = ${cell};`);
        return plain(`${cell} = ${expressions.print(action.value)};`);
      }
      case 'assume':
      case 'cut': {
        this.mayStop = true;
        const text =
          action.kind === 'cut' ? this.cut(action.bound) : `assume(${expressions.print(action.condition)});`;
        return code.add(text, 'control', action.position);
      }
      case 'assert':
        return plain(
          `assert(${expressions.print(action.condition)});${action.message ? ` ${comment(action.message)}` : ''}`,
        );
      case 'refuse':
        this.file.refuses = true;
        return plain(`assert(${MODELLED}); ${comment(`not modelled: ${action.reason}`)}`);
      case 'note':
        return plain(this.note(action));
      default:
        throw new Error(`a core program has no ${action.kind}`);
    }
  }
}
