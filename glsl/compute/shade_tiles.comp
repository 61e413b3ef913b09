// The last pass of a smoothed picture: shades one batch in the tiles that it touches.
//
// As with a driver, a triangle is shaded once for each pixel, at the centre. A driver does that for
// whole blocks of pixels around each triangle, and here it is done only where the triangle shows.

#include "compute/records.glsl"
#include "compute/schedule.glsl"
#include "compute/triangle.glsl"
#include "compute/clipping.glsl"
#include "compute/set_up.glsl"
#include "compute/shading.glsl"
#include "compute/bins.glsl"
#include "compute/tiles.glsl"

layout(binding = SAMPLES_UNIT) uniform isamplerBuffer samples;
// For each pixel of the crop from the top row on, the sum of its samples with 16 bits a channel.
// All samples start as background, so a triangle adds its difference from that.
layout(std430, binding = SUMS_BINDING) buffer Sums { uvec2 sums[]; };

int sum_index(ivec2 pixel) {
    return (job.crop.w - pixel.y) * (job.crop.z - job.crop.x + 1) + pixel.x - job.crop.x;
}

uvec2 as_channels(vec4 color) {
    uvec4 steps = uvec4(roundEven(clamp(color, 0.0, 1.0) * 255.0));
    return steps.xz | steps.yw << 16;
}

int least_of(ivec4 values) {
    return min(min(values.x, values.y), min(values.z, values.w));
}

// The numbers of other batches' triangles become NO_TRIANGLE.
ivec4 own_numbers(ivec4 all_numbers) {
    bvec4 others = greaterThanEqual(uvec4(all_numbers - job.first_number), uvec4(job.triangles));
    return all_numbers | ivec4(others) * NO_TRIANGLE;
}

void main() {
    read_records();
    Tile tile = own_tile();
    Instance first_instance = instance_at(0);
    // The pixels that show the batch are listed first, as bits.
    uint waiting = 0u;
    for (int index = 0; index < TILE_PIXELS; index++) {
        ivec4 numbers = own_numbers(texelFetch(samples, tile.first_pixel + index));
        bool in_image = all(lessThan(tile.corner + pixel_in_tile(index), job.size));
        waiting |= uint(in_image && least_of(numbers) != NO_TRIANGLE) << index;
    }
    if (waiting == 0u || !tile.exists) return;

    // One loop takes all triangles of all pixels, so that no lane waits for another's edges.
    ivec4 shaded = ivec4(0);
    uvec2 blank = uvec2(job.blank_sum), sum = blank;
    do {
        int index = findLSB(waiting);
        ivec2 pixel = tile.corner + pixel_in_tile(index);
        ivec4 all_numbers = texelFetch(samples, tile.first_pixel + index);
        ivec4 left = own_numbers(all_numbers) | shaded;
        int number = least_of(left);
        Face face = numbered_face(number, first_instance);
        Shading shading = shading_of(face, corners_of(face));
        shade(shading, weights_at(shading.barycentric, shading.inverse_w, pixel), uvec3(0u));

        ivec4 covered = ivec4(equal(left, ivec4(number)));
        uint count = uint(covered.x + covered.y + covered.z + covered.w);
        sum += count * (as_channels(out_color) - uvec2(job.background));
        shaded |= covered * NO_TRIANGLE;
        if (least_of(left | shaded) == NO_TRIANGLE) {
            // Reading is slow, and needed only where an earlier batch shows too.
            if (least_of(all_numbers) < job.first_number) {
                sum += sums[sum_index(pixel)] - blank;
            }
            sums[sum_index(pixel)] = sum;
            waiting &= waiting - 1u;
            shaded = ivec4(0);
            sum = blank;
        }
    } while (waiting != 0u);
}
