// Everything that NPR-VSAT 0.2 leaves open. No other implementation was found, so any one of these could keep us
// from working with one. docs/implementers/choices-npr.md lists them too.

// Coding. Fields are big-endian, and the data checksum pads an odd last byte with zero.

/** The roots are alpha^19 upward, and the first byte is the highest power. */
export const FIRST_ROOT = 19;
/** The spec's 190, with its checksum and parity, is one more than a code word holds. */
export const MAX_DATA_BYTES = 189;
/** One stuffing symbol follows this many data symbols, but none follows the last. */
export const STUFFING_INTERVAL = 16;

/** The interleaver sends bit 11 of every word, then bit 10, and so on. These undo it, for a bit's place in a block. */
export function wordOfBit(place: i32, words: i32): i32 {
  return place % words;
}

export function shiftOfBit(place: i32, words: i32): i32 {
  return 11 - place / words;
}

/** Whitening starts afresh for the header and for the data, and passes over stuffing. BPSK takes the low bit. */
export function whiteningFor(entry: i32, isQpsk: bool): i32 {
  return isQpsk ? entry : 3 * (entry & 1);
}

// Modem. A symbol's high bit, the earlier, sets I and its low bit Q. BPSK uses 00 and 11.

export function levelOf(bit: i32): i32 {
  return 1 - 2 * bit;
}

/** Of the root-raised-cosine pulse. The ramps are raised cosines, and carry the preamble's pattern. */
export const ROLL_OFF_PERCENT = 35;
/** Channels lie side by side from channel 0 upward, each this wide in hundredths of its symbol rate. */
export const CHANNEL_WIDTH_PERCENT = 150;
/** A channel's frequency is announced in kHz above the centre of the hub's samples, plus this. */
export const FREQUENCY_BIAS_KHZ = 32768;

// Link. A callsign field is laid out as in NPR. The micro-slot counter is the low 7 bits of the slot counter.

/** Half of it lies at each end of an allocation. */
export const SLOT_MARGIN_US = 600;
/** The TX capability has this bit for QPSK, and below it the number of channels that can be used at once. */
export const CAN_QPSK = 0x80;
/** A client finds its timing advance by hearing its own bursts come back, within this of the setting loop_delay. */
export const LOOP_DOUBT_US = 30000;
export const MAX_CLIENTS = 64;
/** The hub keeps to channel 0, and discovery to the last channel. Among clients it takes at most this share. */
export const HUB_SHARE_PERCENT = 50;

// Timers, in TDMA frames.

/** A hub that has just started waits for its last run's allocations to pass. */
export const HUB_START_FRAMES = 3;
/** A client that has been sending or receiving is given spare slots for this long. */
export const ACTIVE_FRAMES = 26;
/** With no allocation for this long, a client connects again. */
export const FORGOTTEN_FRAMES = 24;
/** The hub drops a client, or a client itself or another, that has not been heard or announced for this long. */
export const SILENT_FRAMES = 80;
export const WHO_FRAMES = 160;
export const REFUSED_FRAMES = 80;
/** A request that goes unanswered is tried again within this many discovery slots, fewer at first. */
export const MAX_BACK_OFF = 4;

/** A client that is connected repeats its request this often, since in NPR that is what keeps it known. */
export const KEEP_ALIVE_US = 10000000;
export const QUEUE_LIFETIME_US = 8000000;
export const REASSEMBLY_US = 10000000;
