import ij.*;
import ij.gui.OvalRoi;
import ij.plugin.ContrastEnhancer;
import ij.plugin.filter.RankFilters;
import ij.process.*;
import java.io.*;

/** Answers questions about ImageJ. Each is a line of words and a list of doubles, as is its answer. */
public class AskImageJ {
    static ImageProcessor image(int bits, int width, int height, double[] values) {
        ImageProcessor image = bits == 8 ? new ByteProcessor(width, height)
            : bits == 16 ? new ShortProcessor(width, height) : new FloatProcessor(width, height);
        for (int i = 0; i < width * height; i++) image.setf(i, (float) values[i]);
        image.resetMinAndMax();
        return image;
    }

    static double[] values(ImageProcessor image, int spare) {
        double[] values = new double[image.getPixelCount() + spare];
        for (int i = 0; i < image.getPixelCount(); i++) values[i] = image.getf(i);
        return values;
    }

    static double[] answer(String[] words, double[] given) throws Exception {
        if (words[0].equals("level")) {
            int[] counts = java.util.Arrays.stream(given).mapToInt(count -> (int) count).toArray();
            return new double[] {new AutoThresholder().getThreshold(words[1], counts)};
        }
        int width = Integer.parseInt(words[2]), height = Integer.parseInt(words[3]), size = width * height;
        ImageProcessor image = image(Integer.parseInt(words[1]), width, height, given);
        if (words[0].equals("dialog")) { // the mask, and then the two ends of its range
            if (given.length > size)
                image.setMask(image(8, width, height, java.util.Arrays.copyOfRange(given, size, 2 * size)));
            image.setAutoThreshold(words[4]);
            double[] result = values(image.createMask(), 2);
            result[size] = image.getMinThreshold();
            result[size + 1] = image.getMaxThreshold();
            return result;
        }
        if (words[0].equals("bytes")) { // through the display range, if one follows the pixels
            if (given.length > size) image.setMinAndMax(given[size], given[size + 1]);
            return values(image.convertToByte(true), 0);
        }
        if (words[0].equals("shown")) { // the mask of setAutoThreshold, with a display range and a LUT
            image.setMinAndMax(given[size], given[size + 1]);
            if (given[size + 2] > 0) image.invertLut();
            image.setAutoThreshold(words[4]);
            return values(image.createMask(), 0);
        }
        if (words[0].equals("stack")) { // the same, for a stack of this plane twice
            ImageStack stack = new ImageStack(width, height);
            for (int i = 0; i < 2; i++) stack.addSlice(image.duplicate());
            ImagePlus both = new ImagePlus("", stack);
            IJ.setAutoThreshold(both, words[4]);
            return values(both.getProcessor().createMask(), 0);
        }
        if (words[0].equals("stretched")) {
            ContrastEnhancer enhancer = new ContrastEnhancer();
            enhancer.setNormalize(true);
            enhancer.stretchHistogram(new ImagePlus("", image), 0);
            ImageProcessor floats = image.convertToFloat();
            floats.multiply(1.0 / 255);
            return values(floats, 0);
        }
        if (words[0].equals("ovals")) { // the histogram of an oval selection around each pixel
            int radius = Integer.parseInt(words[4]);
            double[] counts = new double[256 * size];
            for (int i = 0; i < size; i++) {
                image.setRoi(new OvalRoi(i % width - radius, i / width - radius, 2 * radius, 2 * radius));
                int[] found = image.getHistogram();
                for (int level = 0; level < 256; level++) counts[256 * i + level] = found[level];
            }
            return counts;
        }
        long start = System.nanoTime(); // a rank filter, and then its seconds
        new RankFilters().rank(image, Double.parseDouble(words[5]), RankFilters.class.getField(words[4]).getInt(null));
        double seconds = (System.nanoTime() - start) / 1e9;
        double[] result = values(image, 1);
        result[size] = seconds;
        return result;
    }

    public static void main(String[] arguments) throws Exception {
        var in = new DataInputStream(new BufferedInputStream(System.in));
        var out = new DataOutputStream(new BufferedOutputStream(System.out));
        System.setOut(new PrintStream(OutputStream.nullOutputStream())); // ImageJ's log
        while (true) {
            String[] words = in.readUTF().split(",");
            double[] given = new double[in.readInt()];
            for (int i = 0; i < given.length; i++) given[i] = in.readDouble();
            double[] result = answer(words, given);
            out.writeInt(result.length);
            for (double value : result) out.writeDouble(value);
            out.flush();
        }
    }
}
