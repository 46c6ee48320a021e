#version 330 core
flat in vec3 colour;
flat in float index;

layout(location = 0) out vec4 picture;
layout(location = 1) out vec2 identity;

void main() {
    picture = vec4(colour, 1.0);
    identity = vec2(index, 0.0);
}
