// What two linked nodes tell each other in the EOW of their D_PDUs (C.5). Each edition has its own set.

import { Link } from "../access/link";
import { Context } from "../context";
import { Counter } from "../counters";
import {
  CAN_CHANGE_RATE,
  Eow,
  eowOf,
  HAS_EXTENDED_RATES,
  HAS_FIXED_RATE,
  INTERLEAVE_NAMES,
  IS_ADVICE,
  IS_FULL_DUPLEX,
  interleaveIn,
  LONG_INTERLEAVE,
  modeByte,
  NO_RATE,
  RATES_BPS,
  RATES_MUST_MATCH,
  rateIn,
  SEGMENT_UNIT_BYTES,
  WANTS_SPEED_USED,
} from "../wire/eow";

const MOST_SEGMENT_UNITS = 0xff;
/** Every other D_PDU has what matters most, and these take turns in the rest. Capabilities would only repeat the request. */
const IN_TURN: StaticArray<u8> = [u8(Eow.Approach), u8(Eow.PromptSpeed), u8(Eow.LongestSegment), u8(Eow.BulkSpeed)];

/** From a D_PDU other than management. */
export function handleEow(context: Context, link: Link, eow: i32): void {
  const type = eow >> 8;
  const isToken = (type === Eow.Token || type === Eow.CriticalToken) && context.settings.usesRing;
  if (type === Eow.Unrecognised) context.count(Counter.WarningsHeard);
  else if (type === Eow.RateRequest) handleEdition3Advice(link, eow & 0xff);
  else if (link.connection.isEdition4 && handleEdition4(link, type, eow & 0xff)) return;
  else if (type > Eow.FrequencyResponse && !isToken) link.eow = eowOf(Eow.Unrecognised, type);
}

/** For the next D_PDU to this peer. */
export function nextEow(context: Context, link: Link, isAck: bool, isData: bool): i32 {
  const complaint = link.eow;
  if (isAck && complaint !== 0) {
    link.eow = 0;
    return complaint;
  }
  if (!link.connection.isEdition4) return isAck ? edition3Eow(context, link) : 0;
  const approach = link.rates.approach;
  const wantsSpeed = isData && (approach < 0 || (approach & WANTS_SPEED_USED) !== 0) && context.settings.adapts.isOn;
  const first =
    (link.eowCount++ & 1) === 0 ? edition4Eow(context, link, wantsSpeed ? Eow.SpeedUsed : Eow.BulkSpeed) : 0;
  let eow = first;
  while (eow === 0) eow = edition4Eow(context, link, IN_TURN[link.eowTurn++ % IN_TURN.length]);
  return eow;
}

function handleEdition3Advice(link: Link, content: i32): void {
  const interleave = (content >> 2) & 3;
  if (interleave >= INTERLEAVE_NAMES.length) return;
  link.rates.bulkAdvice = min(content >> 4, RATES_BPS.length - 1);
  link.rates.interleaveAdvice = interleave;
}

/** Returns whether the type is known. */
function handleEdition4(link: Link, type: i32, content: i32): bool {
  const rates = link.rates;
  const rate = rateIn(content);
  if (type === Eow.BulkSpeed && rate !== NO_RATE) {
    rates.bulkAdvice = rate;
    rates.interleaveAdvice = interleaveIn(content);
  } else if (type === Eow.PromptSpeed && rate !== NO_RATE) {
    rates.promptAdvice = rate;
  } else if (type === Eow.LongestSegment && content > 0) {
    rates.segmentAdvice = SEGMENT_UNIT_BYTES * content;
  } else if (type === Eow.Approach) {
    rates.approach = content;
  }
  return (type >= Eow.BulkSpeed && type <= Eow.SpeedUsed) || type === Eow.Edition4Capabilities;
}

function edition3Eow(context: Context, link: Link): i32 {
  const settings = context.settings;
  const rate = link.rates.adviser.bulkRate;
  const terms = IS_ADVICE | (context.isAutobaud ? 0 : RATES_MUST_MATCH);
  if (settings.adapts.isOn && rate !== NO_RATE && !settings.usesRing && (link.eowCount++ & 1) === 0)
    return eowOf(Eow.RateRequest, (rate << 4) | (settings.interleave.value << 2) | terms);
  const rates = settings.adapts.isOn ? CAN_CHANGE_RATE | HAS_EXTENDED_RATES : 0;
  return eowOf(Eow.Capabilities, rates | (settings.isFullDuplex ? IS_FULL_DUPLEX : 0));
}

/** 0 if there is nothing of that type to say. */
function edition4Eow(context: Context, link: Link, type: i32): i32 {
  const settings = context.settings;
  const rates = link.rates;
  if (type === Eow.SpeedUsed) return eowOf(type, modeByte(context.rate, context.interleave));
  if (type === Eow.LongestSegment)
    return eowOf(type, min(MOST_SEGMENT_UNITS, rates.adviser.longestSegmentBytes / SEGMENT_UNIT_BYTES));
  if (type === Eow.Approach) {
    const isFixed = !settings.adapts.isOn || !context.variesRate;
    // Our own modem tells what it hears.
    return eowOf(
      type,
      (isFixed ? HAS_FIXED_RATE : 0) | (context.variesRate && !context.pacing.format ? WANTS_SPEED_USED : 0),
    );
  }
  if (rates.approach >= 0 && rates.approach & HAS_FIXED_RATE) return 0;
  const measured = type === Eow.BulkSpeed ? rates.adviser.bulkRate : rates.adviser.promptRate;
  // A modem that must be told the rate can hear no other.
  const rate = context.isAutobaud ? measured : settings.rate.value;
  const wantsLong = type === Eow.BulkSpeed && context.isAutobaud && rates.adviser.wantsLongInterleave;
  return rate === NO_RATE ? 0 : eowOf(type, modeByte(rate, wantsLong ? LONG_INTERLEAVE : settings.interleave.value));
}
