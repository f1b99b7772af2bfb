// The build runs this for npm pack and npm publish.

import { writePackedImages } from "../../../flash-tools/packed-images.js";
import { PACKAGE_ROOT } from "../../base/package-files.js";
import { binaryFor } from "../../device/images.js";

await writePackedImages(PACKAGE_ROOT, binaryFor);
