#version 330 core
layout(location = 0) in vec3 place;
layout(location = 1) in vec2 value_and_time;

uniform mat3 to_clip;
uniform vec3 shift;
uniform vec3 colour_by;  // 1 for whichever of value, up and time gives the colour
uniform vec2 limits;     // the lowest, and one over the span
uniform float size_px;
uniform sampler2D palette;

flat out vec3 colour;
flat out float index;

void main() {
    gl_Position = vec4(to_clip * place + shift, 1.0);
    gl_PointSize = size_px;
    float quantity = colour_by.x > 0.5 ? value_and_time.x : colour_by.y > 0.5 ? place.z : value_and_time.y;
    int entry = int(clamp((quantity - limits.x) * limits.y, 0.0, 1.0) * 255.0 + 0.5);
    colour = isnan(quantity) ? vec3(0.5) : texelFetch(palette, ivec2(entry, 0), 0).rgb;
    index = float(gl_VertexID);
}
