#version 330 core
// Colour, light, contours and holes come from the cells themselves, however coarse the lattice is.
in vec2 cell;

uniform sampler2D cells;
uniform sampler2D palette;
uniform vec2 limits;    // the lowest, and one over the span
uniform vec2 contours;  // the interval or 0, and how far the origin is above a contour
uniform vec3 sun;       // zero for no lighting
uniform float exaggeration;

layout(location = 0) out vec4 picture;
layout(location = 1) out vec2 identity;

void main() {
    vec2 size = vec2(textureSize(cells, 0));
    vec4 here = textureLod(cells, (cell + 0.5) / size, 0.0);
    vec3 colour = texelFetch(palette, ivec2(clamp((here.x - limits.x) * limits.y, 0.0, 1.0) * 255.0 + 0.5, 0), 0).rgb;
    if (sun.z > 0.0) {
        // Level ground keeps the colour bar's colour.
        float light = max(dot(normalize(vec3(-exaggeration * here.yz, 1.0)), sun), 0.0) / sun.z;
        colour = light < 1.0 ? colour * (0.25 + 0.75 * light) : mix(colour, vec3(1.0), 0.7 * (light - 1.0));
    }
    if (contours.x > 0.0) {
        float level = (here.x + contours.y) / contours.x;
        float per_px = length(vec2(dFdx(level), dFdy(level)));
        float away_px = abs(level - round(level)) / max(per_px, 1e-9);
        // None on a plateau that lies at a contour's height, nor where they would crowd into a blot.
        float ink = (1.0 - smoothstep(0.4, 1.1, away_px)) * step(1e-6, per_px) * (1.0 - smoothstep(0.25, 0.6, per_px));
        colour *= 1.0 - 0.45 * ink;
    }
    identity = clamp(cell, vec2(0.0), size - 1.0);
    if (texelFetch(cells, ivec2(identity + 0.5), 0).w < 0.5) discard;
    picture = vec4(colour, 1.0);
}
