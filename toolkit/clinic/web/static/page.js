import { offerUpload } from "./upload.js";
import { followProgress } from "./progress.js";
import { rememberEntries, sendLiveForms, showEntries } from "./forms.js";
import { allowDragging } from "./timeline.js";
import { showSampleDay } from "./sample_day.js";

offerUpload();
followProgress();
rememberEntries();
showEntries();
allowDragging();
showSampleDay();
sendLiveForms(showSampleDay);
