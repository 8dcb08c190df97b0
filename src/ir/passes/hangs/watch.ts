// Makes a hang fail an assertion. A thread may stop at a wait or at the head of a loop, and the final block, which
// runs on settled memory, fails if every thread that has stopped is stuck there. Init and final try themselves.
import { analyseValues, type ValueAnalysis } from '../../analyses/values.js';
import type { Budget } from '../../budget.js';
import { BodyBuilder } from '../../builder.js';
import { anyOf, binary, not, TRUE } from '../../expressions.js';
import { Layout } from '../../layout.js';
import type { Body, Bound, Expr, Place, Program, Statement } from '../../program.js';
import type { Replay } from '../../run.js';
import { EMPTY_BODY, rewrite, someStatement, targetsOf } from '../../walk.js';
import { explicitFaults } from '../faults.js';
import { hits } from '../pointers.js';
import { Frame } from './frame.js';
import type { BodySites, Site, Sites } from './sites.js';
import { Stops } from './stops.js';
import { MOST_TURNS, Trial, type Setting } from './trial.js';
import { addAt, Added } from './ways.js';

const HANGS = 'the program hangs';
/** Reached where a trial run cannot tell whether a loop is stuck. */
const IN_DOUBT: Bound = { name: 'hangs', limit: MOST_TURNS };

interface Stopped {
  readonly frame: Frame;
  readonly trials: ReadonlyMap<Site, Trial>;
}

class Watcher {
  private readonly layout: Layout;
  private readonly reserved: readonly string[];
  private values: ValueAnalysis | undefined;

  constructor(
    private readonly program: Program,
    private readonly sites: Sites,
    private readonly unroll: number | undefined,
    private readonly budget: Budget,
  ) {
    this.layout = new Layout(program.shared);
    this.reserved = program.shared.map(({ name }) => name);
  }

  watch(): Program {
    const { program, sites } = this;
    const stopping = new Map<string, Stops>();
    const threads = program.threads.map((thread, t) => {
      const source = sites.get(t + 1);
      if (!source) return thread;
      const code = new BodyBuilder({ ...thread, statements: [] }, this.reserved);
      stopping.set(thread.name, new Stops(source, code, 'stopped'));
      code.label('stopped');
      return { ...thread, ...code.finish() };
    });
    const final = this.alone(program.final, sites.get(threads.length + 1));
    return {
      ...program,
      init: this.alone(program.init, sites.get(0)),
      threads,
      final: this.afterThreads(final, stopping),
    };
  }

  private alone(body: Body, source: BodySites | undefined): Body {
    if (!source) return body;
    const code = new BodyBuilder({ ...body, statements: [] }, this.reserved);
    const setting = this.settingFor(code);
    const frame = new Frame(new Stops(source, code, 'stopped'), code, setting.isDoubtful);
    code.goto('over');
    code.label('stopped');
    this.judge(setting, [frame]);
    code.label('over');
    return code.finish();
  }

  private afterThreads(final: Body, stopping: ReadonlyMap<string, Stops>): Body {
    if (!stopping.size) return final;
    const code = new BodyBuilder(final, this.reserved);
    const setting = this.settingFor(code);
    const frames = new Map(
      [...stopping].map(([name, stops]) => [name, new Frame(stops, code, setting.isDoubtful, name)]),
    );
    const hasStopped = this.program.threads.flatMap(({ name, isDaemon }) => {
      const frame = frames.get(name);
      return frame ? { isDaemon, test: binary('!=', frame.stoppedAt, 0) } : [];
    });
    const [{ cfg, sites }] = [...stopping.values()].map(({ source }) => source);
    code.position = cfg.nodes[sites[0].at].position;
    const over = code.freshLabel('none_stopped');
    code.if(not(anyOf(hasStopped.map(({ test }) => test))), () => code.goto(over));
    const mustFinish = hasStopped.filter(({ isDaemon }) => !isDaemon);
    if (mustFinish.length < hasStopped.length) code.assume(anyOf(mustFinish.map(({ test }) => test)));
    this.judge(setting, [...frames.values()]);
    code.label(over);
    code.append(final.statements);
    return code.finish();
  }

  /** Adds code that never gets to its end: it fails if each of these bodies that has stopped is stuck. */
  private judge(setting: Setting, frames: readonly Frame[]): void {
    const { code } = setting;
    const stopped = frames.map((frame): Stopped => {
      const tried = [...frame.stops.stops].filter(([{ kind }, { live }]) => kind !== 'wait' && live);
      return { frame, trials: new Map(tried.map(([site]) => [site, new Trial(setting, frame, site)])) };
    });
    const statements = code.block(() => {
      // What a turn changes for a while must be known before any other body is tried against it.
      for (const isFirstRound of [true, false])
        for (const each of stopped) this.tryBody(setting, each, stopped, isFirstRound);
    });
    // A fault gets a body out, as a failure does.
    const final = { registers: code.finish().registers, statements };
    const checked = explicitFaults({ ...this.program, init: EMPTY_BODY, threads: [], final }).final
      .statements;
    code.append(
      rewrite(checked, (each) =>
        each.kind === 'assert'
          ? { kind: 'assume', condition: each.condition, position: each.position }
          : each,
      ),
    );
    const mayDoubt = (each: Statement): boolean =>
      targetsOf(each).some(({ name }) => name === setting.isDoubtful.name);
    if (someStatement(statements, mayDoubt))
      code.if(setting.isDoubtful, () => code.add({ kind: 'cut', bound: IN_DOUBT }));
    addAt(code, () => code.fail(HANGS));
  }

  private tryBody(setting: Setting, own: Stopped, all: readonly Stopped[], isFirstRound: boolean): void {
    const { code } = setting;
    const { frame, trials } = own;
    const others = all.flatMap((each) =>
      each === own
        ? []
        : [...each.trials.values()].flatMap((trial) => (trial.mayDisturb ? trial.changes : [])),
    );
    frame.source.sites.forEach((site, i) => {
      this.budget.checkpoint();
      const trial = trials.get(site);
      const isWanted = trial?.mayDisturb
        ? isFirstRound || others.some((other) => trial.mayRead(other))
        : !isFirstRound;
      if (!isWanted) return;
      code.position = frame.source.cfg.nodes[site.at].position;
      code.if(binary('==', frame.stoppedAt, i + 1), () => {
        if (trial) trial.write(isFirstRound ? [] : others);
        else if (site.kind === 'wait') frame.checkLastRead(site, others);
        else code.assign(setting.isDoubtful, TRUE);
      });
    });
  }

  private settingFor(code: BodyBuilder): Setting {
    const { layout, unroll } = this;
    const isValid = (place: Place, renamed: Place): Expr => {
      if (renamed.kind !== 'pointer') return TRUE;
      this.values ??= analyseValues(this.program, { speculative: true, budget: this.budget });
      const { targets, mayMiss } = this.values.reach(place);
      return mayMiss ? anyOf(targets.map((target) => hits(renamed.address, target))) : TRUE;
    };
    return { code, layout, unroll, isValid, isDoubtful: code.declare('is_doubtful', 'bool') };
  }
}

/**
 * A program with the failures and final states of `program`, which also fails where that hangs. Give `unroll` if its
 * loops will be unrolled that often.
 */
export const watchForHangs = (
  program: Program,
  sites: Sites,
  unroll: number | undefined,
  budget: Budget,
): Program => (sites.size ? new Watcher(program, sites, unroll, budget).watch() : program);

/** For a replay of a translation of a watched program: whether it ends in a hang, and the rest without the stops. */
export function unwatched({ events, failure }: Replay): { replayed: Replay; isHang: boolean } {
  return {
    replayed: { events: events.filter(({ position }) => !(position instanceof Added)), failure },
    isHang: failure?.statement.position instanceof Added,
  };
}
