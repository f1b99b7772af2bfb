import { BytePort, CONSOLE_SEND_BYTES } from "../../hal/byte-port";
import { CommandLine, MAX_LINE_LETTERS } from "./command-line";
import { INCOMPLETE, isContinuation, MAX_LETTER_BYTES, printableLength } from "./utf8";
import { Writer } from "./writer";

const PROMPT = "ferrite> ";
/** Typing waits until the longest reply would fit. */
const ROOM_FOR_REPLY = CONSOLE_SEND_BYTES - 128;

const CONTROL_C = 0x03;
const BACKSPACE = 0x08;
const TAB = 0x09;
const LINE_FEED = 0x0a;
const RETURN = 0x0d;
const CONTROL_U = 0x15;
const ESCAPE = 0x1b;
const SPACE = 0x20;
const DELETE = 0x7f;
/** Stands in the line for bytes that were not text. It cannot be typed, and is shown as a question mark. */
const GARBLED = DELETE;

enum Escape {
  None,
  Started,
  Sequence,
}

export interface CommandHandler {
  /** `line` stands at its first word. */
  handleCommand(line: CommandLine, out: Writer): void;
  /** Control-C. */
  handleInterrupt(): void;
}

/** A command that takes a while. The prompt comes back when it is over. */
export interface LongCommand {
  /** It is called when there is room for a reply. Returns whether it is over. */
  resume(out: Writer): bool;
  cancel(): void;
}

/** Line editing for a plain terminal: echo, backspace, any line end, and cursor keys ignored. */
export class Terminal {
  readonly out: Writer;
  /** A handler sets this. Until it is over, Control-C or Control-U cancels it, and other keys are ignored. */
  longCommand: LongCommand | null = null;
  /** A handler sets this as well, for a long command that is only a reply in parts: keys then wait their turn. */
  keysWait: bool = false;
  private readonly line: CommandLine;
  /** The bytes so far of the letter that is being typed. */
  private readonly letter: StaticArray<u8> = new StaticArray<u8>(MAX_LETTER_BYTES);
  private letterBytes: i32 = 0;
  /** Letters past the end of the line. They are echoed, so that a program finds its command before the refusal. */
  private excess: i32 = 0;
  private afterReturn: bool = false;
  private escape: Escape = Escape.None;
  private connection: i32 = 0;

  constructor(
    private readonly port: BytePort,
    maxLineBytes: i32 = MAX_LINE_LETTERS,
    private readonly takesUtf8: bool = false,
  ) {
    this.line = new CommandLine(maxLineBytes);
    this.out = new Writer(port.toSend);
  }

  /** Returns whether a listener has just arrived, who then inherits nothing from the last. */
  greetNewListener(): bool {
    if (this.port.connection === this.connection) return false;
    this.connection = this.port.connection;
    this.port.toSend.clear();
    this.reset();
    return true;
  }

  poll(handler: CommandHandler): void {
    const port = this.port;
    while (port.received.length > 0 && port.toSend.free >= ROOM_FOR_REPLY && !this.keysWait)
      this.handleKey(port.received.pop(), handler);
    const command = this.longCommand;
    if (!command || port.toSend.free < ROOM_FOR_REPLY || !command.resume(this.out)) return;
    this.longCommand = null;
    this.keysWait = false;
    this.showPrompt();
  }

  /** Makes way for a line that nobody asked for. Follow that line with `showPrompt`. */
  interrupt(): void {
    this.out.text(this.line.length > 0 ? "\r\n" : "\r");
  }

  showPrompt(): void {
    this.out.text(PROMPT);
    for (let i = 0; i < this.line.length; i++) this.echo(this.line.letters[i]);
  }

  private reset(): void {
    if (this.longCommand) (this.longCommand as LongCommand).cancel();
    this.longCommand = null;
    this.line.clear();
    this.keysWait = this.afterReturn = false;
    this.excess = this.letterBytes = 0;
    this.escape = Escape.None;
  }

  private handleKey(key: i32, handler: CommandHandler): void {
    const secondHalfOfLineEnd = key === LINE_FEED && this.afterReturn;
    this.afterReturn = key === RETURN;
    if (this.longCommand && key !== CONTROL_C && key !== CONTROL_U) return;
    if (secondHalfOfLineEnd || this.skipsEscape(key)) return;
    if (this.letterBytes > 0 && !isContinuation(key)) this.appendGarbled();
    if (key === RETURN || key === LINE_FEED) {
      this.submit(handler);
    } else if (key === BACKSPACE || key === DELETE) {
      if (this.line.length > 0) this.rubOut();
    } else if (key === CONTROL_C || key === CONTROL_U) {
      if (key === CONTROL_C) handler.handleInterrupt();
      this.reset();
      this.out.line();
      this.showPrompt();
    } else if (key >= SPACE || key === TAB) {
      this.handleByte(key === TAB ? SPACE : key);
    }
  }

  private skipsEscape(key: i32): bool {
    const state = this.escape;
    if (key < SPACE) {
      this.escape = key === ESCAPE ? Escape.Started : Escape.None;
      return false;
    }
    if (state === Escape.Started) this.escape = key === 0x5b || key === 0x4f ? Escape.Sequence : Escape.None;
    else if (key >= 0x40) this.escape = Escape.None;
    return state !== Escape.None;
  }

  private handleByte(byte: i32): void {
    this.letter[this.letterBytes++] = u8(byte);
    const length = printableLength(this.letter, 0, this.letterBytes);
    if (length === 1 || (length > 1 && this.takesUtf8)) this.appendLetter(length);
    else if (length !== INCOMPLETE) this.appendGarbled();
  }

  private appendGarbled(): void {
    this.letter[0] = u8(GARBLED);
    this.appendLetter(1);
  }

  private appendLetter(length: i32): void {
    const line = this.line;
    if (this.excess > 0 || line.length + length > line.letters.length) this.excess++;
    for (let i = 0; i < length; i++) {
      if (this.excess === 0) line.letters[line.length++] = this.letter[i];
      this.echo(this.letter[i]);
    }
    this.letterBytes = 0;
  }

  private echo(byte: i32): void {
    this.out.letter(byte === GARBLED ? 0x3f : byte);
  }

  private rubOut(): void {
    const line = this.line;
    if (this.excess > 0) this.excess--;
    else while (isContinuation(line.letters[--line.length]));
    this.out.text("\b \b");
  }

  private isGarbled(): bool {
    for (let i = 0; i < this.line.length; i++) if (i32(this.line.letters[i]) === GARBLED) return true;
    return false;
  }

  private submit(handler: CommandHandler): void {
    const out = this.out.line();
    if (this.excess > 0)
      out
        .text("error: a line may have ")
        .number(this.line.letters.length)
        .line(this.takesUtf8 ? " bytes" : " characters");
    else if (this.isGarbled()) out.line(this.takesUtf8 ? "error: that is not UTF-8 text" : "error: use only ASCII");
    else if (this.line.nextWord()) handler.handleCommand(this.line, out);
    this.line.clear();
    this.excess = 0;
    if (!this.longCommand) this.showPrompt();
  }
}
