// Without "node:", so that the build for browsers takes the npm package of this name.
import { EventEmitter } from "events";

type EventMap<Events> = Record<keyof Events, unknown[]>;

/** Node's EventEmitter, declared here so that a browser program needs none of Node's types. */
export interface Emitter<Events extends EventMap<Events>> {
  /** Calls `listener` at each such event. */
  on<Name extends keyof Events>(name: Name, listener: (...values: Events[Name]) => void): this;
  /** Calls `listener` at the next one only. */
  once<Name extends keyof Events>(name: Name, listener: (...values: Events[Name]) => void): this;
  /** Stops calling `listener`. */
  off<Name extends keyof Events>(name: Name, listener: (...values: Events[Name]) => void): this;
  /** Calls the listeners. */
  emit<Name extends keyof Events>(name: Name, ...values: Events[Name]): boolean;
  /** How many listeners draw a warning; 0 for no limit. */
  setMaxListeners(count: number): this;
}

export const Emitter = EventEmitter as unknown as new <Events extends EventMap<Events>>() => Emitter<Events>;
