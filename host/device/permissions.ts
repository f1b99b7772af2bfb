import { join } from "node:path";
import { PACKAGE_ROOT } from "../base/package-files.js";

export function permissionAdvice(): string {
  if (process.platform !== "linux") return "permission denied; close any other program that uses it";
  const rule = join(PACKAGE_ROOT, "boards", "60-ferrite.rules");
  return (
    `permission denied. Install the udev rule with "sudo cp ${rule} /etc/udev/rules.d/" and plug the board in again; ` +
    'for other serial ports, join the "dialout" group'
  );
}
