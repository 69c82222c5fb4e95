import { LIMITS } from '../../../core/model/limits.ts';
import { textOf } from '../../../core/model/output-buffer.ts';
import { isRed } from '../../../core/model/policy.ts';
import type { FaultCause, OutputChunk } from '../../../core/model/results.ts';
import type { Case } from '../case-names.ts';
import { CHECK_THE_WRITER, compact, INPUT_LIMITS, InputError, kept, keptName } from '../reader.ts';
import { caseOf, failsOnItsOwn, isOurs } from './cases.ts';
import { readAsKtap } from './ktap.ts';
import { type DescribedPoint, type TapListener, TapScanner } from './scanner.ts';
import { type Plan, skipReason, type TapLine } from './syntax.ts';
import { asTodo, type Level, newLevel, Tally } from './tally.ts';

export interface CaseListener {
  case(result: Case): void;
  /** A subtest of the stream itself has ended with this point. */
  subtestEnd?(name: string, point: DescribedPoint): void;
  /** Whether a subtest of the stream itself that has no points counts as a test. */
  isLeaf?(point: DescribedPoint): boolean;
}

const STEP = 4;

/** Follows the subtests and plans of a TAP stream, and gives a case for each leaf and each fault. */
export class TapStream implements TapListener {
  readonly scanner: TapScanner = new TapScanner(this);
  readonly #listener: CaseListener;
  readonly #levels: Level[] = [newLevel(0, '', false)];
  #bailedOut = false;
  /** Whether any line was TAP. */
  recognised = false;
  version: number | undefined;

  constructor(listener: CaseListener) {
    this.#listener = listener;
  }

  /** Whether the innermost level is KTAP, the Linux kernel's dialect. */
  get kernel(): boolean {
    return this.#top.ktap;
  }

  /** Returns the text after the last point. */
  end(): OutputChunk[] | undefined {
    this.scanner.end();
    const rest = this.scanner.takeText();
    if (this.recognised) this.#endDocument(textOf(rest, 'stdout'));
    return rest;
  }

  /** Gives up on the stream, and keeps what it has said so far. */
  abandon(): void {
    this.#bailedOut = true;
    this.end();
  }

  accepts(indent: number, line: TapLine): boolean {
    if (line.type === 'bail-out' || line.type === 'version' || this.kernel || indent % STEP === 0)
      return true;
    return this.#levels.some((level) => level.indent === indent) || this.#top.announced !== undefined;
  }

  point(indent: number, point: DescribedPoint): void {
    this.recognised = true;
    const child = this.#levels.find((level) => level.indent > indent);
    const closes = child && !child.opener ? child : undefined;
    if (closes) this.#closeAbove(closes.indent);
    else this.#enter(indent);
    if (closes) this.#ensureParent(indent, closes);
    const level = this.#levels.at(closes ? -2 : -1) as Level;
    if (!closes && indent === 0 && level.tally.complete && point.id === 1) {
      this.#breach(0, 'A test follows the end of the plan', point.name);
      this.#endDocument();
    }
    if (level.ktap) readAsKtap(point);
    const number = level.tally.add(point.id);
    point.name = keptName(point.name || closes?.name || closes?.heading || `test ${number}`);
    level.announced = undefined;
    if (closes) this.#close(point);
    else if (point.opensBrace) this.#open(indent + STEP, point.name).opener = point;
    else this.#add(caseOf(point), isOurs(point));
  }

  line(indent: number, line: Exclude<TapLine, { type: 'point' }>): void {
    if (line.type === 'pragma') {
      const level = this.#levels.find((each) => each.indent === indent) ?? this.#enter(indent);
      level.strict = line.strict ?? level.strict;
      return;
    }
    if (line.type === 'subtest') {
      // node:test escapes the name here too, which TAP 14 does not.
      const name = this.version === 14 ? line.name : line.name.replace(/\\([\\#])/g, '$1');
      this.#announce(indent, keptName(name));
      return;
    }
    this.recognised = true;
    if (line.type === 'bail-out') {
      this.#bailedOut = true;
      this.#closeAbove(0);
      this.#fault('program', '(bail out)', line.reason ? `Bail out! ${line.reason}` : 'Bail out!');
      return;
    }
    this.#enter(indent);
    if (line.type === 'plan') this.#plan(line.plan);
    else this.#version(line.version, line.kernel);
  }

  closingBrace(indent: number): boolean {
    const level = this.#levels.find((each) => each.opener && each.indent === indent + STEP);
    if (!level) return false;
    this.#closeAbove(level.indent);
    this.#close(level.opener);
    return true;
  }

  stray(indent: number, text: string): void {
    this.#breach(indent, `Line ${this.scanner.line} is not TAP`, text);
  }

  kunitTotal(total: number): void {
    // Up to Linux 6.1 KUnit calls its output TAP 14, and this count is all that it has for a plan.
    const { indent, ktap, heading, tally } = this.#top;
    if (indent > 0 && !ktap && heading && !tally.plan) tally.setPlan({ first: 1, last: total, comment: '' });
  }

  /** Something that is tolerated, except under `pragma +strict`. */
  #breach(indent: number, what: string, text = ''): void {
    const level = this.#levels.findLast((each) => each.indent <= indent && each.strict !== undefined);
    if (!level?.strict) return;
    level.strict = false;
    this.#fault('program', '(strict)', `${what}, which "pragma +strict" forbids.`, text);
  }

  get #top(): Level {
    return this.#levels.at(-1) as Level;
  }

  #announce(indent: number, name: string): void {
    const parent = this.#top;
    const opensItself = indent > parent.indent && parent.announced === undefined;
    // Old node-tap and KUnit put the comment inside the subtest, the latter after a version line.
    if (opensItself || (this.kernel && indent > 0 && indent === parent.indent && !parent.tally.plan)) {
      this.#enter(indent).heading = name;
    } else if (indent >= parent.indent) this.#enter(indent).announced = name;
    else if (parent.opener && parent.tally.count === 0) this.#enter(indent).announced = name;
  }

  #version(version: number, ktap: boolean): void {
    const level = this.#top;
    if (level.indent > 0) {
      level.ktap ||= ktap;
      return;
    }
    if (level.tally.count > 0 || level.tally.complete) this.#endDocument();
    else if (level.tally.plan) this.#breach(0, `Line ${this.scanner.line} is a version after the plan`);
    level.ktap = ktap;
    this.version = version;
  }

  #plan(plan: Plan): void {
    const level = this.#top;
    const { line } = this.scanner;
    if (plan.first !== 1) this.#breach(level.indent, `Line ${line} is a plan that does not start at 1`);
    if (level.tally.plan) {
      this.#breach(level.indent, `Line ${line} is a second plan`);
      if (level.indent === 0) this.#endDocument();
      else this.#checkPlan(level);
      level.tally = new Tally();
    }
    level.tally.setPlan(plan);
    if (level.indent > 0 || plan.last > 0 || level.tally.count > 0) return;
    const reason = skipReason(plan);
    if (reason === undefined) return;
    const skipped = compact({ name: '(all tests)', reason: kept(reason, LIMITS.message) });
    this.#add({ ...skipped, suite: [], status: 'skipped', time: 0, duration: 0 });
  }

  /** Makes the level at this indentation the innermost one. */
  #enter(indent: number): Level {
    this.#closeAbove(indent);
    while (this.#top.indent < indent) {
      const { indent: outer, announced } = this.#top;
      this.#open(this.kernel ? indent : Math.min(indent, outer + STEP), announced || undefined);
    }
    return this.#top;
  }

  /** KTAP may start a subtest two levels down, which shows when a point comes in between. */
  #ensureParent(indent: number, child: Level): void {
    if (this.#levels.at(-2)?.indent === indent) return;
    this.#levels.splice(-1, 1, newLevel(indent, undefined, this.#levels.at(-2)?.ktap === true), child);
  }

  #open(indent: number, name: string | undefined): Level {
    if (this.#levels.length > INPUT_LIMITS.depth) {
      const cause = `subtests are nested deeper than the limit of ${INPUT_LIMITS.depth} levels`;
      throw new InputError(cause, CHECK_THE_WRITER, this.scanner.line);
    }
    this.#top.announced = undefined;
    this.#levels.push(newLevel(indent, name, this.kernel || this.scanner.kernelLog));
    return this.#top;
  }

  #closeAbove(indent: number): void {
    while (this.#top.indent > indent) {
      const { opener, tally, ktap } = this.#top;
      const begun = tally.count > 0 || tally.plan !== undefined;
      if (opener?.nameWithBrace && !begun) opener.name = keptName(opener.nameWithBrace);
      if (!opener && !this.#bailedOut && (begun || ktap)) {
        this.#fault(
          'incomplete',
          '(plan)',
          'The subtest has no result of its own, so it may have stopped early.',
        );
      }
      this.#close(opener, opener === undefined);
    }
  }

  #close(point: DescribedPoint | undefined, unfinished = false): void {
    const level = this.#top;
    const { tally } = level;
    if (!unfinished && (tally.count > 0 || tally.plan)) this.#checkPlan(level);
    this.#levels.pop();
    const name = level.name ?? point?.name ?? level.heading ?? 'subtest';
    const heldAny = level.held.length > 0;
    // Taken off the list one by one, so that a long subtest is not in memory twice.
    for (let result = level.held.reverse().pop(); result; result = level.held.pop()) {
      result.suite = [name].concat(result.suite);
      this.#add(point?.todo && isRed(result.status) ? asTodo(result, point.todo) : result);
    }
    if (!point) return;
    const topLevel = this.#levels.length === 1;
    const failed = !point.ok && !point.todo && !point.skip;
    if (tally.count === 0 && (failed || !topLevel || this.#listener.isLeaf?.(point) !== false)) {
      this.#add(caseOf(point));
      if (!heldAny) return;
    } else if (failed && (!level.red || failsOnItsOwn(point))) {
      const own = caseOf(point, 'The subtest failed, although no test in it did.');
      this.#add({ ...own, suite: [name], name: '(subtest)', status: 'error', fault: 'program' });
    }
    if (topLevel) this.#listener.subtestEnd?.(name, point);
  }

  #endDocument(rest = ''): void {
    this.#closeAbove(0);
    this.#checkPlan(this.#top, rest);
    this.#top.tally = new Tally();
    this.#bailedOut = false;
  }

  #checkPlan({ indent, tally, ktap }: Level, rest = ''): void {
    const shortfall = this.#bailedOut ? undefined : tally.shortfall(ktap);
    if (!shortfall) return;
    this.#fault('incomplete', '(plan)', `The ${indent > 0 ? 'subtest' : 'TAP stream'} ${shortfall}.`, rest);
  }

  #fault(cause: FaultCause, name: string, message: string, detail = ''): void {
    const texts = compact({
      message: kept(message, LIMITS.message),
      detail: kept(detail.trim(), LIMITS.diff),
    });
    const problems = [{ kind: 'error' as const, ...texts }];
    this.#add({ suite: [], name, status: 'error', fault: cause, time: 0, duration: 0, problems });
  }

  /**
   * Passes a case of the innermost level outwards, as far as nothing about it can change any more. A failure
   * may yet come under a TODO, unless it is `final`.
   */
  #add(result: Case, final = false): void {
    const red = isRed(result.status);
    for (let depth = this.#levels.length - 1; depth > 0; depth--) {
      const level = this.#levels[depth] as Level;
      level.red ||= red;
      if ((red && !final) || level.name === undefined || level.held.length > 0) {
        level.held.push(result);
        return;
      }
      result.suite = [level.name].concat(result.suite);
    }
    this.#listener.case(result);
  }
}
