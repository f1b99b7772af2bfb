import { causeOf, Failure } from "./errors.js";

/**
 * Loads a package that may have failed to install. The name is not a literal, so neither the bundler nor
 * the type checker needs the package to be there.
 */
export async function loadOptional<Exports>(name: string, purpose: string): Promise<Exports> {
  try {
    const loaded = await import(name);
    return { ...loaded.default, ...loaded };
  } catch (error) {
    const cause = causeOf(error).split("\n")[0];
    throw new Failure(
      `${purpose} needs the optional package "${name}", which did not load (${cause}). Install Ferrite again`,
    );
  }
}
