#version 330 core
// There is no vertex buffer: each instance is one strip of a lattice laid over the cells, as fine as the view needs.
uniform mat3 to_clip;
uniform vec3 shift;
uniform mat2 steps_m;
uniform vec2 first_cell;
uniform float stride;
uniform sampler2D cells;

out vec2 cell;

void main() {
    vec2 size = vec2(textureSize(cells, 0));
    vec2 node = vec2(gl_VertexID / 2, gl_InstanceID + gl_VertexID % 2);
    cell = clamp(first_cell + stride * node, vec2(-0.5), size - 0.5);
    float up = texelFetch(cells, ivec2(clamp(cell + 0.5, vec2(0.0), size - 1.0)), 0).x;
    gl_Position = vec4(to_clip * vec3(steps_m * cell, up) + shift, 1.0);
}
