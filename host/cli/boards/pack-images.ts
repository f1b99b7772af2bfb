// The build runs this for npm pack and npm publish.

import { rmSync } from "node:fs";
import { join } from "node:path";
import { writePackedImages } from "../../../flash-tools/packed-images.js";
import { PACKAGE_ROOT } from "../../base/package-files.js";
import { binaryFor } from "../../device/images.js";
import { readSite, writeSite } from "../web/site.js";

await writePackedImages(PACKAGE_ROOT, binaryFor);

// Someone who has no Node can unpack the release and open this.
const folder = join(PACKAGE_ROOT, "web");
rmSync(folder, { recursive: true, force: true });
writeSite(await readSite(), folder);
