import { BytePort, CONSOLE_SEND_BYTES } from "../../hal/byte-port";
import { CommandLine, MAX_LINE_LETTERS } from "./command-line";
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
  private readonly line: CommandLine = new CommandLine();
  private overlong: bool = false;
  private afterReturn: bool = false;
  private escape: Escape = Escape.None;
  private connection: i32 = 0;

  constructor(private readonly port: BytePort) {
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
    while (port.received.length > 0 && port.toSend.free >= ROOM_FOR_REPLY) this.handleKey(port.received.pop(), handler);
    const command = this.longCommand;
    if (!command || port.toSend.free < ROOM_FOR_REPLY || !command.resume(this.out)) return;
    this.longCommand = null;
    this.showPrompt();
  }

  /** Makes way for a line that nobody asked for. Follow that line with `showPrompt`. */
  interrupt(): void {
    this.out.text(this.line.length > 0 ? "\r\n" : "\r");
  }

  showPrompt(): void {
    this.out.text(PROMPT);
    for (let i = 0; i < this.line.length; i++) this.out.letter(this.line.letters[i]);
  }

  private reset(): void {
    if (this.longCommand) (this.longCommand as LongCommand).cancel();
    this.longCommand = null;
    this.line.clear();
    this.overlong = this.afterReturn = false;
    this.escape = Escape.None;
  }

  private handleKey(key: i32, handler: CommandHandler): void {
    const secondHalfOfLineEnd = key === LINE_FEED && this.afterReturn;
    this.afterReturn = key === RETURN;
    if (this.longCommand && key !== CONTROL_C && key !== CONTROL_U) return;
    if (secondHalfOfLineEnd || this.skipsEscape(key)) return;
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
      this.append(key === TAB ? SPACE : key > DELETE ? 0x3f : key);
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

  private append(letter: i32): void {
    if (this.line.length === MAX_LINE_LETTERS) {
      this.overlong = true;
      return;
    }
    this.line.letters[this.line.length++] = u8(letter);
    this.out.letter(letter);
  }

  private rubOut(): void {
    this.line.length--;
    this.overlong = false;
    this.out.text("\b \b");
  }

  private submit(handler: CommandHandler): void {
    const out = this.out.line();
    if (this.overlong) out.text("error: a line may have ").number(MAX_LINE_LETTERS).line(" characters");
    else if (this.line.nextWord()) handler.handleCommand(this.line, out);
    this.line.clear();
    this.overlong = false;
    if (!this.longCommand) this.showPrompt();
  }
}
