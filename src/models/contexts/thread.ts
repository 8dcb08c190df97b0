// Translates one thread, statement by statement, keeping its control flow.
import type { ValueAnalysis } from '../../ir/analyses/values.js';
import type { Budget } from '../../ir/budget.js';
import type { BodyBuilder } from '../../ir/builder.js';
import { addressOf, cast, constant, FALSE, isConstant, not, TRUE } from '../../ir/expressions.js';
import type { IntType } from '../../ir/integers.js';
import { cellAddress, type Cell, type Layout } from '../../ir/layout.js';
import type {
  Access,
  Atomic,
  Expr,
  RegisterRef,
  Statement,
  StoreExclusive,
  Thread,
  While,
} from '../../ir/program.js';
import { isDeferred, selectorOf, someStatement } from '../../ir/walk.js';
import { assumeAtLeast, Clock, type ClockSetting, type Time } from './clock.js';
import { cellsOf, Control, type ControlSetting } from './control.js';
import { Dependencies } from './dependencies.js';
import { labelOf, placeOf, type CoherenceHistory } from './history.js';
import { ContendedLocation, NOTES, UncontendedLocation, type Event, type Location } from './location.js';
import type { RuleSet, Resolved, Rules, ThreadState } from './rule-set.js';
import { Reservation } from './reservation.js';
import type { Schedule } from './schedule.js';
import type { ThreadUsage, Usage } from './usage.js';

/** What all the threads of a translation have in common. */
export interface Setting extends ClockSetting, ControlSetting {
  readonly ruleSet: RuleSet;
  readonly schedule: Schedule;
  readonly layout: Layout;
  readonly values: ValueAnalysis;
  readonly usage: Usage;
  readonly histories: readonly CoherenceHistory[];
  readonly budget: Budget;
  readonly rulesFor: (thread: ThreadState) => Rules;
}

export class ThreadTranslator implements ThreadState {
  readonly code: BodyBuilder;
  readonly schedule: Schedule;
  readonly usage: ThreadUsage;
  readonly registers: Dependencies;
  readonly ctrl: Clock;
  readonly addr: Clock;
  atomicContext: Expr | undefined;
  private readonly clocks = new Map<string, Clock>();
  private readonly scratches = new Map<string, RegisterRef>();
  private readonly locations = new Map<number, Location>();
  private readonly reservation: Reservation | undefined;
  private readonly rules: Rules;
  private readonly control: Control;
  private statementsDone = 0;

  constructor(
    private readonly setting: Setting,
    private readonly thread: Thread,
    readonly index: number,
  ) {
    const { code, schedule, ruleSet, usage, zero } = setting;
    [this.code, this.schedule, this.usage] = [code, schedule, usage.threads[index]];
    // Stopping early serves only to let another thread's failure show, or a deferred one.
    const mayStop =
      usage.threads.some(({ mayHalt }, other) => mayHalt && other !== index) ||
      someStatement(thread.statements, isDeferred);
    this.control = new Control(setting, thread, index, mayStop, () => this.atomicContext !== undefined);
    this.registers = new Dependencies(
      thread.registers,
      ({ name, type, length }) => ({
        renamed: code.declare(`${thread.name}_${name}`, type, length === undefined ? {} : { length }).name,
        ready: new Clock(
          setting,
          `${index} register ${name}`,
          `${thread.name}_ready_${name}`,
          ruleSet.components,
          length,
        ),
      }),
      ruleSet.components.map(() => zero),
      (time) => ruleSet.pick(time, zero),
    );
    [this.ctrl, this.addr] = [this.clock('ctrl'), this.clock('addr')];
    for (const history of setting.histories) {
      if (history.cell.users.has(index))
        this.locations.set(history.cell.address, new ContendedLocation(this, history));
    }
    if (this.usage.hasExclusives) this.reservation = new Reservation(this);
    this.rules = setting.rulesFor(this);
  }

  translate(): void {
    this.control.run(this.block(this.thread.statements));
    for (const location of this.locations.values()) location.close();
  }

  declare(name: string, type: IntType): RegisterRef {
    return this.code.declare(`${this.thread.name}_${name}`, type);
  }

  scratch(name: string, type = this.schedule.tick): RegisterRef {
    return remembered(this.scratches, name, () => this.declare(name, type));
  }

  clock(name: string, location?: Location, components = this.setting.ruleSet.components): Clock {
    const key = `${this.index} ${name} ${location?.id ?? ''}`;
    const label = (): string => `${this.thread.name}_${name}${location ? `_${location.label}` : ''}`;
    return remembered(this.clocks, key, () => new Clock(this.setting, key, label(), components));
  }

  guessContext(register: RegisterRef, least: Expr): void {
    if (this.atomicContext) this.code.assign(register, this.atomicContext);
    else this.schedule.guess(register, this.index);
    assumeAtLeast(this.code, register, least);
  }

  note(tag: string, ...values: Expr[]): void {
    this.control.note(tag, ...values);
  }

  deliver(target: RegisterRef, value: Expr, ready: Time): void {
    this.registers.setReady(target, ready);
    this.code.assign(this.registers.register(target), cast(value, target.type));
  }

  private block(statements: readonly Statement[]): () => void {
    return () => statements.forEach((statement) => this.statement(statement));
  }

  private statement(statement: Statement): void {
    const { code, registers } = this;
    code.position = statement.position;
    if (++this.statementsDone % 256 === 0) this.setting.budget.checkpoint();
    switch (statement.kind) {
      case 'assign':
        return this.deliver(
          statement.target,
          registers.value(statement.value),
          registers.ready(statement.value),
        );
      case 'choose': {
        const chosen = this.scratch(`chosen_${statement.target.type}`, statement.target.type);
        code.choose(chosen, statement.ranges);
        this.note(NOTES.choice, chosen);
        return this.deliver(statement.target, chosen, registers.none);
      }
      case 'either':
        return code.either(
          ...statement.branches.map((branch, i) => this.control.noted(i, this.block(branch))),
        );
      case 'if':
        return code.if(
          this.branchOn(statement.condition),
          this.block(statement.ifTrue),
          this.block(statement.ifFalse),
        );
      case 'while':
        return this.loop(statement);
      case 'atomic':
        return this.atomicBlock(statement);
      case 'break':
        return code.append([statement]);
      case 'label':
        return code.label(this.control.label(statement.name));
      case 'goto':
        return code.goto(this.control.label(statement.label));
      case 'assume':
        // A thread that would block here has had its chance to stop after its last store.
        return code.assume(registers.value(statement.condition));
      case 'assert':
        if (isConstant(statement.condition, 0n)) return this.control.halt(statement);
        return code.if(not(registers.value(statement.condition)), () => this.control.halt(statement));
      case 'cut':
      case 'refuse':
        return this.control.halt(statement);
      case 'fence':
        return this.rules.barrier(statement.barrier);
      case 'note':
        return;
      default:
        this.access(statement);
        if (statement.kind !== 'load') this.control.offerToStop();
    }
  }

  private branchOn(condition: Expr): Expr {
    this.ctrl.raise(this.registers.ready(condition));
    return this.registers.value(condition);
  }

  private loop({ condition, body }: While): void {
    const { code } = this;
    if (this.registers.ready(condition).every(({ kind }) => kind === 'constant')) {
      return code.while(this.registers.value(condition), this.block(body));
    }
    code.while(TRUE, () => {
      code.if(not(this.branchOn(condition)), () => code.add({ kind: 'break' }));
      this.block(body)();
    });
  }

  private atomicBlock({ body }: Atomic): void {
    if (this.atomicContext) return this.block(body)();
    const { fullBarrier } = this.setting.ruleSet;
    this.rules.barrier(fullBarrier);
    this.schedule.guess(this.scratch('atomic_at'), this.index);
    this.atomicContext = this.scratch('atomic_at');
    this.block(body)();
    this.atomicContext = undefined;
    this.rules.barrier(fullBarrier);
    this.control.offerToStop();
  }

  /** Goes through the cells that the access can reach, with no dependency but the address's. */
  private access(access: Access): void {
    const { registers } = this;
    const { values, usage, layout } = this.setting;
    const { place } = access;
    const [reach, selector] = [values.reach(place), selectorOf(place)];
    const cells = cellsOf(reach);
    const resolve = (location: Location): void =>
      this.resolved({ access, location, address: registers.ready(selector) });
    const isWritten = ({ variable, index }: Cell): boolean =>
      usage.cells.get(cellAddress(variable, index))?.writers.size !== 0;
    if (place.kind === 'variable' && place.index && cells.length > 1 && !cells.some(isWritten)) {
      const table = { ...place, index: registers.value(place.index) };
      return resolve(
        new UncontendedLocation(
          this,
          0,
          'constant',
          table,
          addressOf(table, (name) => layout.variable(name)),
        ),
      );
    }
    const key = selector ? registers.value(selector) : FALSE;
    this.control.reachCell(place, key, reach, (cell) => resolve(this.location(cell)));
  }

  private location(cell: Cell): Location {
    const id = cellAddress(cell.variable, cell.index);
    return remembered(
      this.locations,
      id,
      () => new UncontendedLocation(this, id, labelOf(cell), placeOf(cell), constant('u64', id)),
    );
  }

  private resolved({ access, location, address }: Resolved<Access>): void {
    const { rules, reservation } = this;
    const wrote = ({ position }: Event): void => reservation?.passStore(location, position);
    switch (access.kind) {
      case 'load': {
        const { value, ready, position } = rules.load({ access, location, address });
        if (access.exclusive) reservation?.take(location, position);
        return this.deliver(access.target, value, ready);
      }
      case 'store':
        return wrote(rules.store({ access, location, address }));
      case 'store-exclusive':
        return this.storeExclusive({ access, location, address });
      default:
        if (!rules.atomic) throw new Error(`this model has no ${access.kind} instruction`);
        return rules.atomic({ access, location, address }, wrote);
    }
  }

  /** It may always fail, and then orders nothing. */
  private storeExclusive(store: Resolved<StoreExclusive>): void {
    const outcome = (status: Expr, ready = this.registers.none): void =>
      this.deliver(store.access.succeeded, status, ready);
    this.code.either(
      this.control.noted(0, () => outcome(FALSE)),
      this.control.noted(1, () => {
        const { position, ready } = this.rules.store(store);
        this.reservation?.use(store.location, position);
        outcome(TRUE, ready);
      }),
    );
    this.reservation?.clear();
  }
}

function remembered<K, V>(known: Map<K, V>, key: K, make: () => V): V {
  const value = known.get(key) ?? make();
  known.set(key, value);
  return value;
}
