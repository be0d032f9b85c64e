import { testLargestJob } from './largest-job.js';

testLargestJob('i3c');
