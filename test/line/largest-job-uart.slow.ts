import { testLargestJob } from './largest-job.js';

testLargestJob('uart');
