// Translates one loop-free thread, statement by statement.
import type { ValueAnalysis } from '../../../ir/analyses/values.js';
import type { Budget } from '../../../ir/budget.js';
import type { BodyBuilder } from '../../../ir/builder.js';
import { addressOf, binary, cast, constant, FALSE, isConstant, not, TRUE } from '../../../ir/expressions.js';
import { cellAddress, type Cell, type Layout } from '../../../ir/layout.js';
import { missedAccess } from '../../../ir/passes/pointers.js';
import type { Access, Expr, RegisterRef, Statement, StoreExclusive, Thread } from '../../../ir/program.js';
import { isAccess, renameRegisters, selectorOf } from '../../../ir/walk.js';
import type { Halt } from '../../contexts/halts.js';
import { placeOf } from '../../contexts/history.js';
import { NOTES } from '../../contexts/location.js';
import { Memory, type Location, type MemorySetting } from './memory.js';
import { cellsReached, endsEpoch, eventOf, fenceOrder } from './survey.js';
import type { History } from './tables.js';

export interface Setting extends MemorySetting {
  readonly layout: Layout;
  readonly values: ValueAnalysis;
  /** By address. */
  readonly histories: ReadonlyMap<number, History>;
  readonly budget: Budget;
  /** Set once any thread stops before its end. */
  readonly stoppedEarly: RegisterRef;
}

const assumesSuccess = (next: Statement | undefined, { succeeded }: StoreExclusive): boolean =>
  next?.kind === 'assume' && next.condition.kind === 'register' && next.condition.name === succeeded.name;

export class ThreadTranslator {
  private readonly code: BodyBuilder;
  private readonly memory: Memory;
  private readonly registers: ReadonlyMap<string, string>;
  private readonly labels = new Map<string, string>();
  /** Stopping early serves only to let a race or another thread's failure show. */
  private readonly mayStop: boolean;
  private stopLabel: string | undefined;
  private statementsDone = 0;

  constructor(
    private readonly setting: Setting,
    private readonly thread: Thread,
    index: number,
  ) {
    const { code, survey, races } = setting;
    this.code = code;
    this.registers = new Map(
      thread.registers.map(({ name, type, length }) => [
        name,
        code.declare(`${thread.name}_${name}`, type, length === undefined ? {} : { length }).name,
      ]),
    );
    this.memory = new Memory(setting, index);
    this.mayStop =
      !!races?.arePossible || survey.threads.some(({ mayHalt }, other) => mayHalt && other !== index);
  }

  nameOf(register: string): string {
    const name = this.registers.get(register);
    if (name === undefined) throw new Error(`no register "${register}"`);
    return name;
  }

  translate(): void {
    const { code, thread } = this;
    code.position = thread.statements.at(0)?.position ?? code.position;
    this.offerToStop();
    this.block(thread.statements);
    if (this.stopLabel === undefined) return;
    const end = code.freshLabel(`${thread.name}_end`);
    code.goto(end);
    code.label(this.stopLabel);
    code.assign(this.setting.stoppedEarly, TRUE);
    code.label(end);
  }

  private block(statements: readonly Statement[]): void {
    const { hb } = this.memory;
    for (let i = 0; i < statements.length; i++) {
      const statement = statements[i];
      this.code.position = statement.position;
      if (++this.statementsDone % 256 === 0) this.setting.budget.checkpoint();
      if (statement.kind !== 'store-exclusive') this.statement(statement);
      else if (!assumesSuccess(statements.at(i + 1), statement)) this.storeExclusive(statement, true);
      else {
        this.storeExclusive(statement, false);
        i++;
      }
      if (endsEpoch(statement) && !hb.isFrozen) hb.epoch++;
    }
  }

  /** With the translation's registers. It must have no blocks. */
  private renamed<T extends Statement>(statement: T): T {
    return renameRegisters([statement], ({ name }) => this.nameOf(name))[0] as T;
  }

  private statement(statement: Statement): void {
    const { code, memory } = this;
    if (isAccess(statement)) return this.step(() => this.access(statement));
    switch (statement.kind) {
      case 'assign':
        return code.append([this.renamed(statement)]);
      case 'choose': {
        const { target, ranges } = this.renamed(statement);
        const chosen = memory.register(`chosen_${target.type}`, target.type);
        code.choose(chosen, ranges);
        memory.note(NOTES.choice, chosen);
        return code.assign(target, chosen);
      }
      case 'either':
        return code.either(
          ...statement.branches.map((branch, i) => () => {
            memory.note(NOTES.choice, constant('i32', i));
            this.block(branch);
          }),
        );
      case 'if':
        return code.if(
          this.renamed({ ...statement, ifTrue: [], ifFalse: [] }).condition,
          () => this.block(statement.ifTrue),
          () => this.block(statement.ifFalse),
        );
      case 'atomic':
        if (memory.hb.isFrozen) return this.block(statement.body);
        if (memory.isUnpaired) this.offerToStop();
        return this.step(() => memory.atomicBlock(() => this.block(statement.body)));
      case 'label':
        return code.label(this.label(statement.name));
      case 'goto':
        return code.goto(this.label(statement.label));
      case 'assume':
        // A thread that would block here has had its chance to stop, except after a CAS that has failed.
        if (memory.isUnpaired) this.offerToStop();
        return code.assume(this.renamed(statement).condition);
      case 'assert':
        if (isConstant(statement.condition, 0n)) return this.halt(statement);
        return code.if(not(this.renamed(statement).condition), () => this.halt(statement));
      case 'cut':
      case 'refuse':
        return this.halt(statement);
      case 'fence':
        return memory.fence(fenceOrder(statement));
      case 'note':
        return;
      case 'while':
      case 'break':
        throw new Error('loops must be unrolled first');
    }
  }

  private label(name: string): string {
    const label = this.labels.get(name) ?? this.code.freshLabel(`${this.thread.name}_${name}`);
    this.labels.set(name, label);
    return label;
  }

  private stop(): void {
    this.code.goto((this.stopLabel ??= this.code.freshLabel(`${this.thread.name}_stop`)));
  }

  private offerToStop(): void {
    if (this.mayStop && !this.memory.hb.isFrozen) this.code.either(undefined, () => this.stop());
  }

  /** A thread need only stop at its start, or straight after what others can notice. */
  private step(write: () => void): void {
    const { noticeable } = this.memory;
    write();
    if (this.memory.noticeable > noticeable) this.offerToStop();
  }

  private storeExclusive(store: StoreExclusive, mayFail: boolean): void {
    const { code, memory } = this;
    const outcome = (succeeds: boolean) => (): void => {
      memory.note(NOTES.choice, constant('i32', Number(succeeds)));
      if (succeeds) this.step(() => this.access(store));
      code.assign(this.renamed(store).succeeded, succeeds ? TRUE : FALSE);
    };
    if (mayFail) code.either(outcome(false), outcome(true));
    else outcome(true)();
  }

  /** No later store can lead to what a failed assertion has read, so a deferred one need not wait. */
  private halt(halt: Halt): void {
    this.setting.halts.record(halt, this.memory.hb.isFrozen);
    this.memory.note(NOTES.halt);
    this.stop();
  }

  /** Branches to the cell that the access reaches. */
  private access(source: Access): void {
    const { code, memory } = this;
    const access = this.renamed(source);
    const { values, histories, layout } = this.setting;
    const { place } = access;
    const [reach, cells] = [values.reach(source.place), cellsReached(source.place, values)];
    const addressAt = ({ variable, index }: Cell): number => cellAddress(variable, index);
    if (place.kind === 'variable' && cells.length && !cells.some((cell) => histories.has(addressAt(cell)))) {
      const address = addressOf(place, (name) => layout.variable(name));
      return this.perform(access, memory.uncontended(place, address));
    }
    const key = selectorOf(place) ?? FALSE;
    const keyOf = (cell: Cell): number => (place.kind === 'pointer' ? addressAt(cell) : cell.index);
    const mayMiss = place.kind === 'pointer' && reach.mayMiss;
    const missed = (): void =>
      mayMiss
        ? this.missed(code.block(() => missedAccess(code, key, place.type, reach)))
        : code.assume(FALSE);
    const hit = (cell: Cell): void => {
      const history = histories.get(addressAt(cell));
      const address = constant('u64', addressAt(cell));
      this.perform(access, history ? memory.contended(history) : memory.uncontended(placeOf(cell), address));
    };
    const search = (among: readonly Cell[]): void => {
      const half = among.length >> 1;
      if (half) {
        const [below, above] = [among.slice(0, half), among.slice(half)];
        code.if(
          binary('<', key, keyOf(above[0])),
          () => search(below),
          () => search(above),
        );
      } else if (mayMiss) code.if(binary('==', key, keyOf(among[0])), () => hit(among[0]), missed);
      else hit(among[0]);
    };
    if (cells.length) search(cells);
    else missed();
  }

  private missed(statements: readonly Statement[]): void {
    for (const each of statements) {
      if (each.kind === 'if') this.code.if(each.condition, () => this.missed(each.ifTrue));
      else if (each.kind === 'assert' || each.kind === 'refuse') this.halt(each);
    }
  }

  private perform(access: Access, location: Location): void {
    const event = eventOf(access);
    if (access.kind === 'load')
      this.code.assign(access.target, cast(location.read(event), access.target.type));
    else if ('value' in access) location.write(event, cast(access.value, location.type));
  }
}
