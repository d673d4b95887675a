/* Build switches shared by the kernels. */
#ifndef THRESHOLDING_SUPPORT_H
#define THRESHOLDING_SUPPORT_H

/* A checked build pads nothing, so that AddressSanitizer sees a one-byte overrun. */
#ifdef THRESHOLDING_CHECKED
#define SCRATCH_ALIGNMENT 1
#else
#define SCRATCH_ALIGNMENT 64
#endif

#endif
