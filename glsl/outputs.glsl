// The last steps of a fragment, and every output of a frame. Both rasterisers end here.

void write_outputs(vec4 color, float depth, uvec3 ids, bool front_facing) {
#if FOG_MODE != FOG_NONE
    color.rgb = fogged(color.rgb, depth);
#endif
#if OPAQUE
    color.a = 1.0;
#endif
    out_color = color;
    out_depth = depth;
    out_object_id = ids.x;
    out_instance_id = int(ids.y);
    out_face_id = int(ids.z);
}
