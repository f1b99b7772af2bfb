import { join } from "node:path";
import { PACKAGE_ROOT } from "../base/package-files.js";

/** `group` is the one that the udev rule gives such devices to. */
export function permissionAdvice(group = "dialout"): string {
  if (process.platform !== "linux") return "permission denied; close any other program that uses it";
  const rule = join(PACKAGE_ROOT, "boards", "60-ferrite.rules");
  return (
    `permission denied. Install the udev rule with "sudo cp ${rule} /etc/udev/rules.d/" and plug the device in again; ` +
    `if that is not enough, join the "${group}" group and log in again`
  );
}
