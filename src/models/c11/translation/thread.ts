// Translates one loop-free thread, statement by statement.
import type { ValueAnalysis } from '../../../ir/analyses/values.js';
import type { Budget } from '../../../ir/budget.js';
import type { BodyBuilder } from '../../../ir/builder.js';
import { addressOf, cast, constant, FALSE, isConstant, not, TRUE } from '../../../ir/expressions.js';
import { cellAddress, type Layout } from '../../../ir/layout.js';
import type { Access, Statement, StoreExclusive, Thread } from '../../../ir/program.js';
import { isAccess, renameRegisters, selectorOf } from '../../../ir/walk.js';
import { cellsOf, Control } from '../../contexts/control.js';
import { placeOf } from '../../contexts/history.js';
import { NOTES } from '../../contexts/location.js';
import { Memory, type Location, type MemorySetting } from './memory.js';
import { endsEpoch, eventOf, fenceOrder } from './survey.js';
import type { History } from './tables.js';

export interface Setting extends MemorySetting {
  readonly layout: Layout;
  readonly values: ValueAnalysis;
  /** By address. */
  readonly histories: ReadonlyMap<number, History>;
  readonly budget: Budget;
}

const assumesSuccess = (next: Statement | undefined, { succeeded }: StoreExclusive): boolean =>
  next?.kind === 'assume' && next.condition.kind === 'register' && next.condition.name === succeeded.name;

export class ThreadTranslator {
  private readonly code: BodyBuilder;
  private readonly memory: Memory;
  private readonly registers: ReadonlyMap<string, string>;
  private readonly control: Control;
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
    const mayStop =
      !!races?.arePossible || survey.threads.some(({ mayHalt }, other) => mayHalt && other !== index);
    this.control = new Control(setting, thread, index, mayStop, () => this.memory.hb.isFrozen);
    this.memory = new Memory(setting, index, this.control);
  }

  nameOf(register: string): string {
    const name = this.registers.get(register);
    if (name === undefined) throw new Error(`no register "${register}"`);
    return name;
  }

  translate(): void {
    this.control.run(() => this.block(this.thread.statements));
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
    const { code, memory, control } = this;
    if (isAccess(statement)) return this.step(() => this.access(statement));
    switch (statement.kind) {
      case 'assign':
        return code.append([this.renamed(statement)]);
      case 'choose': {
        const { target, ranges } = this.renamed(statement);
        const chosen = memory.register(`chosen_${target.type}`, target.type);
        code.choose(chosen, ranges);
        control.note(NOTES.choice, chosen);
        return code.assign(target, chosen);
      }
      case 'either':
        return code.either(
          ...statement.branches.map((branch, i) => control.noted(i, () => this.block(branch))),
        );
      case 'if':
        return code.if(
          this.renamed({ ...statement, ifTrue: [], ifFalse: [] }).condition,
          () => this.block(statement.ifTrue),
          () => this.block(statement.ifFalse),
        );
      case 'atomic':
        if (memory.hb.isFrozen) return this.block(statement.body);
        if (memory.isUnpaired) control.offerToStop();
        return this.step(() => memory.atomicBlock(() => this.block(statement.body)));
      case 'label':
        return code.label(control.label(statement.name));
      case 'goto':
        return code.goto(control.label(statement.label));
      case 'assume':
        // A thread that would block here has had its chance to stop, except after a CAS that has failed.
        if (memory.isUnpaired) control.offerToStop();
        return code.assume(this.renamed(statement).condition);
      case 'assert': {
        // No later store can lead to what it has read, so it gains nothing by being deferred.
        const fail = (): void => control.halt({ ...statement, deferred: undefined });
        return isConstant(statement.condition, 0n)
          ? fail()
          : code.if(not(this.renamed(statement).condition), fail);
      }
      case 'cut':
      case 'refuse':
        return control.halt(statement);
      case 'fence':
        return memory.fence(fenceOrder(statement));
      case 'note':
        return;
      case 'while':
      case 'break':
        throw new Error('loops must be unrolled first');
    }
  }

  private step(write: () => void): void {
    const { noticeable } = this.memory;
    write();
    if (this.memory.noticeable > noticeable) this.control.offerToStop();
  }

  private storeExclusive(store: StoreExclusive, mayFail: boolean): void {
    const { code, control } = this;
    const { succeeded } = this.renamed(store);
    const fail = control.noted(0, () => code.assign(succeeded, FALSE));
    const succeed = control.noted(1, () => {
      this.step(() => this.access(store));
      code.assign(succeeded, TRUE);
    });
    if (mayFail) code.either(fail, succeed);
    else succeed();
  }

  private access(source: Access): void {
    const { memory } = this;
    const { values, histories, layout } = this.setting;
    const [access, reach] = [this.renamed(source), values.reach(source.place)];
    const { place } = access;
    const addresses = cellsOf(reach).map(({ variable, index }) => cellAddress(variable, index));
    if (
      place.kind === 'variable' &&
      addresses.length &&
      !addresses.some((address) => histories.has(address))
    ) {
      const address = addressOf(place, (name) => layout.variable(name));
      return this.perform(access, memory.uncontended(place, address));
    }
    this.control.reachCell(place, selectorOf(place) ?? FALSE, reach, (cell) => {
      const address = cellAddress(cell.variable, cell.index);
      const history = histories.get(address);
      this.perform(
        access,
        history ? memory.contended(history) : memory.uncontended(placeOf(cell), constant('u64', address)),
      );
    });
  }

  private perform(access: Access, location: Location): void {
    const event = eventOf(access);
    if (access.kind === 'load')
      this.code.assign(access.target, cast(location.read(event), access.target.type));
    else if ('value' in access) location.write(event, cast(access.value, location.type));
  }
}
