// Run by npm pack.

import { writePackedImages } from "../../flash-tools/packed-images.js";
import { binaryFor } from "../device/images.js";
import { PACKAGE_ROOT } from "../package-files.js";

await writePackedImages(PACKAGE_ROOT, binaryFor);
