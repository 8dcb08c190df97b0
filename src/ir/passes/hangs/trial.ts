// A trial run of a loop or an atomic block, alone on settled memory, from where its body has stopped. The code
// that this writes gets to its end only if the body is stuck there, or may be.
import { nodesOf } from '../../analyses/loops.js';
import type { BodyBuilder } from '../../builder.js';
import type { Node } from '../../cfg.js';
import { allOf, binary, FALSE, modified, not, TRUE } from '../../expressions.js';
import type { Layout } from '../../layout.js';
import type { Access, Action, Choose, Expr, Place, RegisterRef } from '../../program.js';
import { usesReservationFrom } from '../spin-loops.js';
import { Changes } from './changes.js';
import type { Frame } from './frame.js';
import { accessOf, actionOf, isRead, isWrite, type Site } from './sites.js';
import { MOST_WAYS, sizeOf, valuesToTry, Ways } from './ways.js';

/** Jumps backwards after which a trial run that has neither come round nor got out is left in doubt. */
export const MOST_TURNS = 1024;

export interface Setting {
  readonly code: BodyBuilder;
  readonly layout: Layout;
  /** Set where a trial run cannot tell whether the body is stuck. */
  readonly isDoubtful: RegisterRef;
  /** If loops will be unrolled, how often. A body that needs more turns to come round meets a cut itself. */
  readonly unroll: number | undefined;
  /** That `renamed`, which stands for the source's `place`, is a cell. */
  isValid(place: Place, renamed: Place): Expr;
}

type Flag = 'has_read' | 'has_retried';

export class Trial {
  readonly changes: Changes;
  /** Whether a turn can come back to the start with a register or a cell changed. */
  private readonly isBusy: boolean;
  /** Whether it can be stuck in turns that change a cell and put it back. */
  readonly mayDisturb: boolean;
  private readonly code: BodyBuilder;
  private readonly nodes: readonly Node[];
  private readonly ways: Ways | undefined;
  /** Its own, which each way starts at zero. */
  private readonly registers = new Map<string, RegisterRef>();
  /** For the head of each inner loop, the nodes from which a jump back to it follows a turn with no effect. */
  private readonly idleReturns = new Map<number, ReadonlySet<number>>();
  private readonly cameRound: RegisterRef;
  private readonly inheritsReservation: boolean;
  private others: readonly Changes[] = [];
  private labels = new Map<number, string>();
  private exits = { returned: '', done: '' };

  constructor(
    private readonly setting: Setting,
    private readonly frame: Frame,
    private readonly site: Site,
  ) {
    const { source } = frame;
    const { analysis, cfg } = source;
    [this.code, this.nodes] = [setting.code, cfg.nodes];
    this.cameRound = this.code.declare('came_round', 'bool');
    const writes = new Map<number, Place>();
    for (const id of source.isEndless(site) ? [] : site.members) {
      const access = accessOf(this.nodes[id]);
      if (access && isWrite(this.nodes[id])) writes.set(id, access.place);
    }
    this.changes = new Changes(this.code, setting.layout, writes);
    this.isBusy = site.kind === 'loop' && analysis.busyReturns(site.at, site.members).size > 0;
    this.mayDisturb = writes.size > 0 && (this.isBusy || site.kind === 'block');
    this.inheritsReservation = usesReservationFrom(cfg, site.at, site.members);
    const ways = [...site.members].reduce((count, id) => Math.min(MOST_WAYS, count * this.optionsAt(id)), 1);
    this.ways = ways > 1 ? new Ways(this.code, ways, setting.isDoubtful) : undefined;
    for (const { head, parts } of source.loops) {
      if (head === site.at || !site.members.has(head)) continue;
      const members = new Set(nodesOf(parts));
      const busy = analysis.busyReturns(head, members, analysis.entrances(members));
      this.idleReturns.set(head, new Set([...members].filter((id) => !busy.has(id))));
    }
  }

  mayRead(changes: Changes): boolean {
    return this.frame.source.has(this.site, (node) => {
      const access = accessOf(node);
      return !!access && isRead(node) && changes.mayInclude(access.place);
    });
  }

  /** `others` are the changes of other bodies' turns. */
  write(others: readonly Changes[]): void {
    const { code, site, ways } = this;
    this.others = others;
    this.labels = new Map([...site.members].map((id) => [id, code.freshLabel('trial')]));
    this.exits = { returned: code.freshLabel('returned'), done: code.freshLabel('tried') };
    if (this.inheritsReservation) code.assign(this.setting.isDoubtful, TRUE);
    code.assign(this.cameRound, FALSE);
    if (ways) ways.forEach(() => this.way());
    else this.way();
    code.assume(this.cameRound);
  }

  private way(): void {
    const { code, site, frame, exits } = this;
    const order = [site.at, ...[...site.members].filter((id) => id !== site.at)];
    const turn = code.block(() => {
      order.forEach((id, i) => {
        code.position = this.nodes[id].position;
        code.label(this.labelOf(id));
        this.node(id, order.at(i + 1));
      });
      code.label(exits.returned);
      code.if(allOf([frame.isAsItWas(site), this.changes.areUndone]), () => this.comeRound());
      if (!this.isBusy) return code.assume(FALSE);
      const { unroll } = this.setting;
      if (unroll === undefined) this.burnFuel();
      else code.if(binary('>=', this.countTurn(), unroll), () => code.assume(FALSE));
      code.goto(this.labelOf(site.at));
    });
    frame.restore(site);
    this.changes.undo();
    for (const register of this.registers.values()) code.assign(register, 0);
    code.append(turn);
    code.label(exits.done);
  }

  private node(id: number, following: number | undefined): void {
    const { code, frame } = this;
    const node = this.nodes[id];
    const jumps = node.next.map((to) => (): void => this.jump(id, to));
    if (node.kind === 'branch') return code.if(frame.renamed(node.condition), jumps[0], jumps[1]);
    if (node.kind === 'either') return this.choose(jumps);
    if (node.kind === 'action') this.act(id, node.action);
    if (node.next.length) this.jump(id, node.next[0], following);
    else code.assume(FALSE);
  }

  /** An `assume` ends one way, which then counts for nothing. Getting out ends the whole trial. */
  private jump(from: number, to: number, following?: number): void {
    const { code, site } = this;
    if (!site.members.has(to)) return code.assume(FALSE);
    if (to === site.at) return site.kind === 'loop' ? code.goto(this.exits.returned) : code.assume(FALSE);
    const idle = this.idleReturns.get(to);
    if (idle?.has(from)) {
      // That is a state which it has been in. But if it stays in the inner loop, what it has changed stays too.
      if (site.kind === 'block') return this.doubt();
      const isHarmless = binary('||', this.changes.areUndone, this.flag('has_retried'));
      code.if(not(isHarmless), () => code.assign(this.setting.isDoubtful, TRUE));
      return code.goto(this.exits.done);
    }
    if (idle && this.setting.unroll === undefined) this.burnFuel();
    if (to !== following) code.goto(this.labelOf(to));
  }

  private act(id: number, original: Action): void {
    const { code, site } = this;
    const action = this.frame.renamedAction(original);
    switch (action.kind) {
      case 'assign':
        return code.append([action]);
      case 'assert':
        return code.assume(action.condition);
      case 'choose':
        return this.chooseValue(id, action);
      case 'assume':
        if (action.waitsFor === undefined)
          return code.if(not(action.condition), () => code.goto(this.exits.done));
        // In a loop, the body can go on to the wait itself, and stop there.
        if (site.kind === 'loop') return code.assume(action.condition);
        return code.if(not(action.condition), () => {
          if (action.condition.kind !== 'constant')
            code.if(not(this.flag('has_read')), () => this.frame.checkLastRead(site, this.others));
          code.if(this.changes.areUndone, () => this.comeRound());
          this.doubt();
        });
      case 'cut':
      case 'refuse':
      case 'fence':
      case 'note':
        return;
      default:
        code.assume(this.setting.isValid((original as Access).place, action.place));
        return this.access(id, action);
    }
  }

  private access(id: number, access: Access): void {
    const { code, changes } = this;
    const { place } = access;
    const old = this.register(`old_${place.type}`, place.type);
    const write = (value: Expr): void =>
      changes.write(id, place, old, value, () => this.overflow(place, value));
    changes.read(old, place);
    if (isRead(this.nodes[id])) {
      this.excludeStarving(place);
      if (this.site.kind === 'block') code.assign(this.flag('has_read'), TRUE);
    }
    if (access.kind === 'store') return write(access.value);
    if (access.kind === 'store-exclusive') {
      const reserved = this.register('reserved', changes.addressType);
      const fail = (): void => code.assign(access.succeeded, FALSE);
      const succeed = (): void => {
        write(access.value);
        code.assign(access.succeeded, TRUE);
      };
      const retry = (): void => {
        code.assign(this.flag('has_retried'), TRUE);
        fail();
      };
      const attempt = (): void => (this.optionsAt(id) > 1 ? this.choose([succeed, retry]) : succeed());
      code.if(
        this.inheritsReservation ? TRUE : binary('==', reserved, changes.addressOf(place)),
        attempt,
        fail,
      );
      return code.assign(reserved, 0);
    }
    if (access.kind === 'rmw') write(modified(access.operation, old, access.operand));
    else if (access.kind === 'cas') {
      const matches = binary('==', old, access.expected);
      code.if(matches, () => write(access.desired));
      if (access.succeeded) code.assign(access.succeeded, matches);
    } else if (access.exclusive)
      code.assign(this.register('reserved', changes.addressType), changes.addressOf(place));
    if (access.target) code.assign(access.target, old);
  }

  /** A body that reads what another changes for a while is only starved, unless it changes that cell too. */
  private excludeStarving(place: Place): void {
    const { code, site } = this;
    const others = this.others.filter((other) => other.mayInclude(place));
    if (!others.length) return;
    code.if(not(allOf(others.map((other) => other.spare(place)))), () => {
      code.assume(not(this.changes.spare(place)));
      // It may change the cell on some ways only.
      if (this.frame.source.has(site, (node) => node.kind === 'either' || actionOf(node)?.kind === 'choose'))
        code.assign(this.setting.isDoubtful, TRUE);
    });
  }

  private optionsAt(id: number): number {
    const node = this.nodes[id];
    const action = actionOf(node);
    if (action?.kind === 'choose') {
      if (!this.frame.isLive(node.next[0], action.target)) return 1;
      return valuesToTry(action.ranges).length + Number(sizeOf(action.ranges) > MOST_WAYS);
    }
    if (action?.kind !== 'store-exclusive') return node.kind === 'either' ? node.next.length : 1;
    const next = actionOf(this.nodes[node.next[0]]);
    const tested = next?.kind === 'assume' && next.waitsFor === undefined ? next.condition : undefined;
    return tested?.kind === 'register' && tested.name === action.succeeded.name ? 1 : 2;
  }

  private chooseValue(id: number, { target, ranges }: Choose): void {
    const options = valuesToTry(ranges).map((value) => (): void => this.code.assign(target, value));
    if (this.optionsAt(id) === 1) return options[0]();
    this.choose(sizeOf(ranges) > MOST_WAYS ? [...options, () => this.ways?.guess(target, ranges)] : options);
  }

  private choose(options: readonly (() => void)[]): void {
    this.ways?.choose(options);
  }

  /** With no slot for a change, memory itself takes it, and the trial can only rule a hang out. */
  private overflow(place: Place, value: Expr): void {
    const { code, site, setting } = this;
    const isCut = site.kind === 'loop' && setting.unroll !== undefined;
    if (isCut || this.frame.source.isEndless(site)) return code.assume(FALSE);
    code.assign(setting.isDoubtful, TRUE);
    this.changes.spill(place, value);
  }

  private burnFuel(): void {
    const { code } = this;
    code.if(binary('>=', this.countTurn(), MOST_TURNS), () => {
      code.assume(this.changes.areUndone);
      this.doubt();
    });
  }

  private countTurn(): Expr {
    const turns = this.register('turns', 'i32');
    this.code.assign(turns, binary('+', turns, 1));
    return turns;
  }

  private doubt(): void {
    this.code.assign(this.setting.isDoubtful, TRUE);
    this.comeRound();
  }

  private comeRound(): void {
    this.code.assign(this.cameRound, TRUE);
    this.code.goto(this.exits.done);
  }

  private labelOf(id: number): string {
    return this.labels.get(id) ?? this.exits.done;
  }

  private flag(name: Flag): RegisterRef {
    return this.register(name, 'bool');
  }

  private register(name: string, type: RegisterRef['type']): RegisterRef {
    const register = this.registers.get(name) ?? this.code.declare(name, type);
    this.registers.set(name, register);
    return register;
  }
}
